"""The exact distribution of one index's log return over many steps."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from esg_xl.arrays import Floats

_TAIL = 8.5  # deviations, beyond which a normal law and its characteristic function are nothing
_MOST_TERMS = 100_000


@dataclass(frozen=True)
class LogWealth:
    """Given the steps spent in each regime, log wealth is normal (Hardy, 2001).

    That mixture has too many terms to list for more than two regimes. Its characteristic function
    is a matrix power for any number, and the Fourier series that it gives is right to about 1e-14.
    """

    low: float
    width: float  # all of its probability lies between low and low + width
    terms: NDArray[np.complex128]  # the characteristic function of the share of that width

    @classmethod
    def of(
        cls, means: Floats, deviations: Floats, transitions: Floats, first: Floats, steps: int
    ) -> "LogWealth | None":
        """From one step's parameters by regime, and the chance of each regime in the `first` step.

        None if a regime that can be reached has next to no volatility.
        """
        reached = first @ np.linalg.matrix_power(np.eye(len(first)) + transitions, len(first)) > 0
        means, deviations, first = means[reached], deviations[reached], first[reached]
        reach = _TAIL * math.sqrt(steps) * deviations.max()
        low, width = steps * means.min() - reach, steps * np.ptp(means) + 2 * reach
        cycles = _TAIL * width / (2 * math.pi * math.sqrt(steps))
        if not cycles < _MOST_TERMS * deviations.min():
            return None
        u = 2 * math.pi / width * np.arange(1, cycles / deviations.min() + 1)[:, None]
        in_a_step = np.exp(1j * u * (means - low / steps) - (u * deviations) ** 2 / 2)
        moves = transitions[np.ix_(reached, reached)]
        moves = moves / moves.sum(axis=1, keepdims=True)
        later = _powered(moves[:, :, None] * in_a_step.T, steps - 1)
        return cls(float(low), float(width), first @ (in_a_step.T * later))

    def cdf(self, log_wealth: Floats) -> Floats:
        """The chance that log wealth is at most each of these."""
        return self._cdf_and_density(np.clip((log_wealth - self.low) / self.width, 0, 1))[0]

    def quantile(self, levels: Floats) -> Floats:
        """Log wealth at each of these levels: read off a grid, then refined by Newton's method."""
        size, sines = 16 << len(self.terms).bit_length(), self._sines
        shares = np.arange(size) / size
        grid = shares + np.fft.fft(np.r_[0, sines], size).real - sines.real.sum()
        found = np.interp(levels, np.maximum.accumulate(grid), shares)
        for _ in range(3):
            cdf, density = self._cdf_and_density(found)
            found -= np.clip((cdf - levels) / np.maximum(density, 1e-12), -1 / size, 1 / size)
        return np.asarray(self.low + self.width * found)

    @property
    def _sines(self) -> NDArray[np.complex128]:
        return np.asarray(1j * self.terms / (math.pi * np.arange(1, len(self.terms) + 1)))

    def _cdf_and_density(self, shares: Floats) -> tuple[Floats, Floats]:
        waves = np.exp(-2j * math.pi * shares[:, None] * np.arange(1, len(self.terms) + 1))
        cdf = shares + ((waves - 1) * self._sines).real.sum(axis=1)
        return cdf.clip(0, 1), 1 + 2 * (waves * self.terms).real.sum(axis=1)


def _powered(matrices: NDArray[np.complex128], power: int) -> NDArray[np.complex128]:
    """[row, matrix]: the row sums of a power of matrices[row, column, matrix], by squaring."""
    sums = np.ones(matrices.shape[1:], complex)
    while power:
        if power & 1:
            sums = (matrices * sums).sum(axis=1)
        power >>= 1
        matrices = (matrices[:, :, None] * matrices).sum(axis=1)
    return sums
