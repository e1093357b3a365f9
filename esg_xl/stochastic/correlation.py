"""Correlation matrices: their factor, their validity, and the nearest valid one."""

import numpy as np

from esg_xl.arrays import Floats

_ZERO_PIVOT = 1e-14
_EIGENVALUE_ROUNDING = 1e-10


def factor(correlation: Floats) -> Floats:
    """Lower-triangular L with L L' equal to the matrix; Cholesky's, wherever that exists.

    A series that the earlier ones determine gets a zero column, so singular matrices work.
    Each row depends on the rows above it alone, to the last bit, which LAPACK doesn't promise.
    """
    rest = np.array(correlation, dtype=float)
    lower = np.zeros_like(rest)
    for j in range(len(rest)):
        if rest[j, j] > _ZERO_PIVOT:
            # Rounding, divided by a tiny pivot, must not give a series more variance than it has.
            room = np.sqrt(np.maximum(np.diag(rest)[j:], 0))
            column = np.clip(rest[j:, j] / room[0], -room, room)
            lower[j:, j] = column
            rest[j:, j:] -= np.outer(column, column)
    return lower


def is_valid(correlation: Floats) -> bool:
    """Whether a symmetric matrix with a unit diagonal is one that some series could have."""
    if np.linalg.eigvalsh(correlation)[0] < -_EIGENVALUE_ROUNDING:
        return False
    lower = factor(correlation)
    return bool(np.abs(lower @ lower.T - correlation).max() < 1e-6)


def nearest(matrix: Floats, smallest_eigenvalue: float = 0.0) -> Floats:
    """The correlation matrix nearest in least squares, by Higham's (2002) projections."""
    unit_diagonal, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(1000):
        shifted = unit_diagonal - correction
        values, vectors = np.linalg.eigh(shifted)
        definite = (vectors * np.maximum(values, smallest_eigenvalue)) @ vectors.T
        correction = definite - shifted
        previous, unit_diagonal = unit_diagonal, definite.copy()
        np.fill_diagonal(unit_diagonal, 1.0)
        if max(np.abs(unit_diagonal - other).max() for other in (previous, definite)) < 1e-10:
            break
    return from_covariance(definite)


def nearest_rounded(matrix: Floats, decimals: int = 4) -> Floats:
    """A nearest matrix that stays valid at the number of decimals that someone would type."""
    margin = 0.5 * 10.0**-decimals
    while not is_valid(rounded := nearest(matrix, margin).round(decimals)):
        margin *= 3
    return rounded


def from_covariance(covariance: Floats) -> Floats:
    """Correlations, exactly symmetric and with an exact unit diagonal."""
    deviations = np.sqrt(np.diag(covariance))
    scaled = covariance / np.outer(deviations, deviations)
    correlation: Floats = np.clip((scaled + scaled.T) / 2, -1, 1)
    np.fill_diagonal(correlation, 1.0)
    return correlation
