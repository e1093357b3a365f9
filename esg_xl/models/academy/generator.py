"""The random numbers of the Academy's workbook: its uniforms, and the way that it makes normals.

Scenario n has a stream for the rates and another for the funds. Each stream follows three linear
congruential sequences: two make a number, and the third shuffles the numbers through 97 slots.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from esg_xl.arrays import Floats, Integers
from esg_xl.stochastic.compiled import inlined, kernel
from esg_xl.stochastic.draws import Draws, as_array

SCENARIOS = 10_000  # the next one's rates would take the first one's fund stream
RATE_DRIVERS, FUND_DRIVERS = 3, 11  # draws in a month
_RATE_SEED, _FUND_SEED = 199, 10_199  # each is added to the scenario's number

# Multiplier, increment and modulus. Each sequence visits every number below its modulus.
_A, _B, _C = (7141, 54773, 259_200), (8121, 28411, 134_456), (4561, 51349, 243_000)
_SLOTS = 97
_B_SCALE, _A_SCALE = 7.4373773e-6, 3.8580247e-6  # the moduli's reciprocals, as the workbook rounds
_LONGEST = 30_000  # stream: 200 years of the funds' draws, and the slots' first filling

Cycle = NDArray[np.int32]


@dataclass(frozen=True)
class AcademyGenerator:
    """The workbook's uniforms. The first three drivers are the rates', and the rest the funds'."""

    name: str = "the Academy's random numbers"

    def uniforms(self, draws: Draws, drivers: int, steps: range) -> Floats:
        numbers = as_array(draws.scenarios)
        out = np.empty((drivers, len(numbers), steps.stop - 1))
        fill_streams(numbers + _RATE_SEED, out[:RATE_DRIVERS])
        if drivers > RATE_DRIVERS:
            fill_streams(numbers + _FUND_SEED, out[RATE_DRIVERS:])
        return out[:, :, steps.start - 1 :]


def fill_streams(seeds: Integers, out: Floats) -> None:
    """Fill out[draw of the month, stream, month] from each seed's stream."""
    (a, place_in_a), (b, place_in_b), (c, place_in_c) = map(_cycle, (_A, _B, _C))
    assert out.shape[0] * out.shape[2] + _SLOTS + 2 < _LONGEST
    first = (_A[0] * (_A[1] - seeds) + _A[1]) % _A[2]
    at_a = place_in_a[first] + 1
    starts = np.stack([at_a, place_in_b[first % _B[2]], place_in_c[a[at_a] % _C[2]]], axis=1)
    _shuffle(a, b, c, starts + 1, out)


@cache
def _cycle(sequence: tuple[int, int, int]) -> tuple[Cycle, Cycle]:
    """A sequence's values from 0, once round and on a little, and the place of each value.

    Reading them is several times as fast as working each out from the one before.
    """
    values = _iterate(*sequence, sequence[2] + _LONGEST)
    places = np.empty(sequence[2], np.int32)
    places[values[: sequence[2]]] = np.arange(sequence[2])
    return values, places


@kernel
def _iterate(multiplier: int, increment: int, modulus: int, count: int) -> Cycle:
    values = np.zeros(count, np.int32)
    for i in range(1, count):
        values[i] = (multiplier * values[i - 1] + increment) % modulus
    return values


@kernel
def _shuffle(a: Cycle, b: Cycle, c: Cycle, starts: Cycle, out: Floats) -> None:
    drivers, streams, months = out.shape
    count = drivers * months
    fresh, slots, drawn = np.empty(_SLOTS + count), np.empty(count, np.uint32), np.empty(count)
    for stream in range(streams):
        own_a, own_b, own_c = a[starts[stream, 0] :], b[starts[stream, 1] :], c[starts[stream, 2] :]
        for i in range(fresh.size):
            fresh[i] = (own_a[i] + _B_SCALE * own_b[i]) * _A_SCALE
        table, later = fresh[:_SLOTS], fresh[_SLOTS:]
        for i in range(count):
            later[i] = later[i] if later[i] < 1 else 2 - later[i]
            slots[i] = np.uint32(_SLOTS * own_c[i]) // np.uint32(_C[2])
        for i in range(count):
            drawn[i], table[slots[i]] = table[slots[i]], later[i]
        for driver in range(drivers):
            own = drawn[driver::drivers]
            for month in range(months):
                out[driver, stream, month] = own[month]


# Acklam's approximation, as numerators and denominators with the highest power first.
# fmt: off
_CENTRE = (
    (-39.6968302866538, 220.946098424521, -275.928510446969, 138.357751867269,
     -30.6647980661472, 2.50662827745924),
    (-54.4760987982241, 161.585836858041, -155.698979859887, 66.8013118877197,
     -13.2806815528857, 1.0),
)
_TAIL = (
    (-0.00778489400243029, -0.322396458041136, -2.40075827716184, -2.54973253934373,
     4.37466414146497, 2.93816398269878),
    (0.0, 0.00778469570904146, 0.32246712907004, 2.445134137143, 3.75440866190742, 1.0),
)
# fmt: on
_LOW, _HIGH = 0.02425, 0.97575
_CHUNK = 1024


def acklam_normals(uniforms: Floats) -> Floats:
    """Overwrite uniforms with normals, by Acklam's approximation with no refining step.

    An exact inverse is up to 4e-9 away, which changes a printed digit now and then.
    """
    values = np.ascontiguousarray(uniforms)
    _acklam(values.reshape(-1))
    return values


@inlined
def _polynomial(c: tuple[float, ...], x: float) -> float:
    return ((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]


@kernel
def _acklam(values: Floats) -> None:
    p, tails = np.empty(_CHUNK), np.empty(_CHUNK, np.uint32)
    for start in range(0, values.size, _CHUNK):
        chunk, count = values[start : start + _CHUNK], np.uint32(0)
        # Three loops, so that the first vectorises and the second has no branch to mispredict.
        for i in range(chunk.size):
            p[i] = chunk[i]
            q = p[i] - 0.5
            chunk[i] = q * _polynomial(_CENTRE[0], q * q) / _polynomial(_CENTRE[1], q * q)
        for i in range(chunk.size):
            tails[count] = i
            count = np.uint32(count + ((p[i] < _LOW) | (p[i] > _HIGH)))
        for at in tails[:count]:
            w = np.sqrt(-2 * np.log(min(p[at], 1 - p[at])))
            chunk[at] = np.copysign(
                _polynomial(_TAIL[0], w) / _polynomial(_TAIL[1], w), p[at] - 0.5
            )
