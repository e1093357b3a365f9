"""The exponential and the logarithm of whole arrays, to within two units in the last place.

NumPy's take one number at a time unless the processor has AVX-512. These use only arithmetic, so
they vectorise on any processor, and round the same way on all.
"""

from math import factorial

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.stochastic.compiled import kernel

# log 2 in two parts. The first ends in zeros, so its product with an exponent is exact.
_LOG2_HIGH, _LOG2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in a float's last bits
_WIDEST = 708.0  # exponent whose result, and its reciprocal, are ordinary floats
_TAYLOR = tuple(1 / factorial(power) for power in range(13, -1, -1))
_ATANH = tuple(2 / odd for odd in range(21, 1, -2))
_ROOT_HALF_BITS, _FRACTION_BITS = 0x3FE6A09E667F3BCD, 52


def exp(values: Floats) -> Floats:
    """A new array of exponentials."""
    out = np.empty(values.shape)
    _exp(values.ravel(), out.reshape(-1))
    return out


def log(values: Floats) -> Floats:
    """A new array of natural logarithms."""
    out = np.empty(values.shape)
    _log(values.ravel(), out.reshape(-1))
    return out


@kernel
def _exp(values: Floats, out: Floats) -> None:
    """Write x = k log 2 + r with r small; then exp x = 2^k exp r, by Taylor's series."""
    extremes = 0
    for i in range(values.size):
        x = values[i]
        extremes += not abs(x) <= _WIDEST
        rounded = x * (1 / (_LOG2_HIGH + _LOG2_LOW)) + _ROUNDER
        k = rounded - _ROUNDER
        r, total = (x - k * _LOG2_HIGH) - k * _LOG2_LOW, 0.0
        for power in range(len(_TAYLOR)):
            total = total * r + _TAYLOR[power]
        exponent = np.float64(rounded).view(np.int64) + 1023
        out[i] = total * np.int64(exponent << _FRACTION_BITS).view(np.float64)
    for i in range(values.size if extremes else 0):
        if not abs(values[i]) <= _WIDEST:
            out[i] = np.exp(values[i])


@kernel
def _log(values: Floats, out: Floats) -> None:
    """Write x = 2^k m with m near 1; then log m = 2 atanh((m - 1) / (m + 1)), by its series."""
    extremes = 0
    for i in range(values.size):
        x = values[i]
        extremes += not ((x >= 1e-300) & (x <= 1e300))
        bits = np.float64(x).view(np.int64)
        k = (bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
        f = np.int64(bits - (k << _FRACTION_BITS)).view(np.float64) - 1
        s, total = f / (2 + f), 0.0
        for power in range(len(_ATANH)):
            total = (total + _ATANH[power]) * (s * s)
        power_of_2 = np.float64(np.int32(k))
        out[i] = power_of_2 * _LOG2_HIGH + (f - s * (f - total) + power_of_2 * _LOG2_LOW)
    for i in range(values.size if extremes else 0):
        if not 1e-300 <= values[i] <= 1e300:
            out[i] = np.log(values[i])
