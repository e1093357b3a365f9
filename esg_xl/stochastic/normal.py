"""The inverse normal distribution function, to within 1e-14.

Wichura's algorithm AS 241 fills a table of short polynomials, which is about twice as fast
to read. Both use only +, -, *, / and the square root. Unlike a platform's logarithm, those round
the same way everywhere, so a seed gives the same normals on every machine.
"""

from functools import cache

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.stochastic.compiled import kernel

# Numerators and denominators, highest power first.
# fmt: off
_CENTRE = (
    (2.5090809287301226727e3, 3.3430575583588128105e4, 6.7265770927008700853e4,
     4.5921953931549871457e4, 1.3731693765509461125e4, 1.9715909503065514427e3,
     1.3314166789178437745e2, 3.3871328727963666080),
    (5.2264952788528545610e3, 2.8729085735721942674e4, 3.9307895800092710610e4,
     2.1213794301586595867e4, 5.3941960214247511077e3, 6.8718700749205790830e2,
     4.2313330701600911252e1, 1.0),
)
_TAIL = (
    (7.74545014278341407640e-4, 2.27238449892691845833e-2, 2.41780725177450611770e-1,
     1.27045825245236838258, 3.64784832476320460504, 5.76949722146069140550,
     4.63033784615654529590, 1.42343711074968357734),
    (1.05075007164441684324e-9, 5.47593808499534494600e-4, 1.51986665636164571966e-2,
     1.48103976427480074590e-1, 6.89767334985100004550e-1, 1.67638483018380384940,
     2.05319162663775882187, 1.0),
)
_FAR_TAIL = (
    (2.01033439929228813265e-7, 2.71155556874348757815e-5, 1.24266094738807843860e-3,
     2.65321895265761230930e-2, 2.96560571828504891230e-1, 1.78482653991729133580,
     5.46378491116411436990, 6.65790464350110377720),
    (2.04426310338993978564e-15, 1.42151175831644588870e-7, 1.84631831751005468180e-5,
     7.86869131145613259100e-4, 1.48753612908506148525e-2, 1.36929880922735805310e-1,
     5.99832206555887937690e-1, 1.0),
)
# fmt: on

# The table covers tail probabilities from 2^-64 to 1/2, each doubling cut into 256 pieces. So a
# float's exponent and first 8 bits name its piece, and its other 44 bits its place in the piece.
_SMALLEST, _PLACE_BITS = 2.0**-64, 44
_FIRST_PIECE, _LAST_PIECE = (1023 - 64) << 8, (1023 - 1) << 8
_NODES = (0.0, 5 / 32, 16 / 32, 27 / 32, 1.0)  # near Chebyshev's, and exact in binary
_CHUNK = 256


def _log(x: Floats) -> Floats:
    """Write x = 2^e m with m near 1; then log m = 2 atanh((m - 1) / (m + 1)), by its series."""
    _, exponent = np.frexp(x * np.sqrt(0.5))
    m = np.ldexp(x, -exponent)
    s = (m - 1) / (m + 1)
    series = s * np.polyval([1 / odd for odd in range(21, 0, -2)], s * s)
    return np.asarray(exponent * 0.6931471805599453 + 2 * series)


def _wichura(tail: Floats) -> Floats:
    """The z with the given probability above it, for probabilities up to about 1/2."""
    q, depth = 0.5 - tail, np.sqrt(-_log(tail))
    z = np.empty_like(tail)
    centre = q <= 0.425
    for where, x, (top, bottom) in (
        (centre, 0.180625 - q * q, _CENTRE),
        (~centre & (depth <= 5), depth - 1.6, _TAIL),
        (depth > 5, depth - 5, _FAR_TAIL),
    ):
        z[where] = np.polyval(top, x[where]) / np.polyval(bottom, x[where])
    return np.where(centre, q * z, z)


@cache
def _table() -> Floats:
    """[piece, power]: the quartic through `_wichura` at the nodes, by Newton's differences."""
    edges = (np.arange(_FIRST_PIECE, _LAST_PIECE + 2, dtype=np.int64) << _PLACE_BITS).view(float)
    c = [_wichura(edges[:-1] + node * np.diff(edges)) for node in _NODES]
    degree = len(_NODES) - 1
    for order in range(1, degree + 1):
        for i in range(degree, order - 1, -1):
            c[i] = (c[i] - c[i - 1]) / (_NODES[i] - _NODES[i - order])
    for order in range(degree - 1, -1, -1):
        for i in range(order, degree):
            c[i] = c[i] - _NODES[order] * c[i + 1]
    # From a place in 0 to 1 to a distance from the piece's edge: exact, as widths are powers of 2.
    return np.asarray(np.stack(c, axis=1) / np.vander(np.diff(edges), len(c), increasing=True))


@kernel
def _look_up(values: Floats, table: Floats) -> None:
    offsets, places, sizes = np.empty(_CHUNK, np.uint64), np.empty(_CHUNK), np.empty(_CHUNK)
    for start in range(0, values.size, _CHUNK):
        chunk = values[start : start + _CHUNK]
        # Three loops, because the first and the last vectorise and the look-up can't.
        for i in range(chunk.size):
            tail = min(chunk[i], 1.0 - chunk[i])
            tail = tail if tail > _SMALLEST else _SMALLEST
            piece = np.float64(tail).view(np.uint64) >> np.uint64(_PLACE_BITS)
            offsets[i] = np.uint64(5) * (piece - np.uint64(_FIRST_PIECE))
            places[i] = tail - np.uint64(piece << np.uint64(_PLACE_BITS)).view(np.float64)
        for i in range(chunk.size):
            at, t = offsets[i], places[i]
            c1, c2 = table[at + np.uint64(1)], table[at + np.uint64(2)]
            c3, c4 = table[at + np.uint64(3)], table[at + np.uint64(4)]
            sizes[i] = ((c4 * (t * t) + (c3 * t + c2)) * (t * t) + c1 * t) + table[at]
        for i in range(chunk.size):
            chunk[i] = np.copysign(sizes[i], chunk[i] - 0.5)


def to_normals(uniforms: Floats) -> Floats:
    """Overwrite uniforms, from 2^-64 up to but not 1, with their normal quantiles."""
    values = np.ascontiguousarray(uniforms)
    _look_up(values.reshape(-1), _table().reshape(-1))
    return values
