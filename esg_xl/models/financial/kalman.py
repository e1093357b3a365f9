"""The Kalman filter of the rates. Its state is q, r and l, less their means.

Inflation q is observed without error, and each zero yield with an independent error. The state
takes the model's monthly Euler steps, from their stationary law.
"""

from typing import NamedTuple

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.stochastic.compiled import inlined, kernel

# A point holds these, in order. Each pair's correlation is that of its two shocks.
PARAMETERS = (
    *(f"{process} {part}" for part in ("speed", "volatility") for process in "qrl"),
    *("q with r", "q with l", "r with l"),
    "premium",
    "error",
)
SPEEDS, VOLATILITIES, CORRELATIONS, PREMIUM, ERROR = slice(0, 3), slice(3, 6), slice(6, 9), 9, 10
_BREAKS, _NODES = (0, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100), 6


class Observed(NamedTuple):
    """A history, and what is held fixed in fitting it. NaN marks a value that is missing."""

    inflation: Floats  # [month]
    zeros: Floats  # [month, maturity]
    maturities: Floats
    inflation_mean: float
    level_mean: float  # of l, and so of r
    nodes: Floats  # in years, for the yields' convexity
    weights: Floats  # [maturity, node], which give a mean over each maturity

    @classmethod
    def of(
        cls, inflation: Floats, zeros: Floats, maturities: Floats, long_run: tuple[float, float]
    ) -> "Observed":
        """`long_run` has the means of inflation and of the nominal short rate."""
        edges = np.union1d([each for each in _BREAKS if each < maturities[-1]], maturities)
        places, shares = np.polynomial.legendre.leggauss(_NODES)
        widths = np.diff(edges)[:, None]
        nodes = (edges[:-1, None] + widths * (places + 1) / 2).ravel()
        weights = (
            (widths * shares / 2).ravel() * (nodes < maturities[:, None]) / maturities[:, None]
        )
        return cls(
            inflation=np.array(inflation, float),
            zeros=np.array(zeros, float, order="C"),
            maturities=np.array(maturities, float),
            inflation_mean=long_run[0],
            level_mean=long_run[1] - long_run[0],
            nodes=nodes,
            weights=weights,
        )


@inlined
def _average_decay(x: float) -> float:
    return -np.expm1(-x) / x if x > 0 else 1.0


@inlined
def _loadings(point: Floats, years: float) -> tuple[float, float, float]:
    """A yield's loadings on q, r and l, as in `curves`."""
    slow, fast = min(point[1], point[2]), max(point[1], point[2])
    lag = np.exp(-slow * years) * _average_decay((fast - slow) * years)
    on_q, on_r = _average_decay(point[0] * years), _average_decay(point[1] * years)
    return on_q, on_r, _average_decay(point[2] * years) - lag


@kernel
def yield_formulas(point: Floats, data: Observed) -> Floats:
    """[maturity]: a nominal zero yield when the state is at its mean, then its three loadings."""
    formulas = np.zeros((len(data.maturities), 4))
    for k, years in enumerate(data.nodes):
        on_q, on_r, on_l = _loadings(point, years)
        q, r, level = point[3] * on_q * years, point[4] * on_r * years, point[5] * on_l * years
        variance_rate = q * q + r * r + level * level + 2 * point[8] * r * level
        for j in range(len(formulas)):
            formulas[j, 0] -= data.weights[j, k] * variance_rate / 2
    for j, years in enumerate(data.maturities):
        formulas[j, 1], formulas[j, 2], formulas[j, 3] = _loadings(point, years)
        formulas[j, 0] += data.inflation_mean + data.level_mean
        formulas[j, 0] += point[PREMIUM] * (1 - formulas[j, 2])
    return formulas


@kernel
def run_filter(point: Floats, data: Observed, states: Floats) -> float:
    """The log-likelihood. Fills states[month] with the filtered q, r and l, less their means.

    The errors are independent, so a month's values can be taken one at a time, with no inverse.
    """
    formulas = yield_formulas(point, data)
    a, b, c, pull = 1 - point[0] / 12, 1 - point[1] / 12, 1 - point[2] / 12, point[1] / 12
    sq, sr, sl = point[3], point[4], point[5]
    nqq, nrr, nll = sq * sq / 12, sr * sr / 12, sl * sl / 12  # the shocks' covariances
    nqr, nql, nrl = point[6] * sq * sr / 12, point[7] * sq * sl / 12, point[8] * sr * sl / 12
    qq, ql, ll = nqq / (1 - a * a), nql / (1 - a * c), nll / (1 - c * c)  # the state's
    qr, rl = (nqr + a * pull * ql) / (1 - a * b), (nrl + c * pull * ll) / (1 - b * c)
    rr = (nrr + 2 * b * pull * rl + pull * pull * ll) / (1 - b * b)
    q = r = level = total = 0.0
    for t in range(len(states)):
        determinant = 1.0
        for j in range(-1, len(formulas)):
            if j < 0:
                seen, hq, hr, hl, noise = (
                    data.inflation[t] - data.inflation_mean,
                    1.0,
                    0.0,
                    0.0,
                    0.0,
                )
            else:
                seen, noise = data.zeros[t, j] - formulas[j, 0], point[ERROR] ** 2
                hq, hr, hl = formulas[j, 1], formulas[j, 2], formulas[j, 3]
            if np.isnan(seen):
                continue
            gq, gr = qq * hq + qr * hr + ql * hl, qr * hq + rr * hr + rl * hl
            gl = ql * hq + rl * hr + ll * hl
            variance, miss = (
                hq * gq + hr * gr + hl * gl + noise,
                seen - (hq * q + hr * r + hl * level),
            )
            kq, kr, kl = gq / variance, gr / variance, gl / variance
            q, r, level = q + kq * miss, r + kr * miss, level + kl * miss
            qq, qr, ql = qq - kq * gq, qr - kq * gr, ql - kq * gl
            rr, rl, ll = rr - kr * gr, rl - kr * gl, ll - kl * gl
            total += miss * miss / variance
            determinant *= 2 * np.pi * variance
            if determinant < 1e-250:
                total, determinant = total + np.log(determinant), 1.0
        total += np.log(determinant)
        states[t, 0], states[t, 1], states[t, 2] = q, r, level
        q, r, level = a * q, b * r + pull * level, c * level
        qq, qr, ql = a * a * qq + nqq, a * (b * qr + pull * ql) + nqr, a * c * ql + nql
        rr = b * b * rr + 2 * b * pull * rl + pull * pull * ll + nrr
        rl, ll = c * (b * rl + pull * ll) + nrl, c * c * ll + nll
    return -total / 2


@kernel
def log_likelihoods(points: Floats, data: Observed) -> Floats:
    """The log-likelihood at each of points[point, parameter]."""
    found, states = np.empty(len(points)), np.empty((len(data.inflation), 3))
    for k, point in enumerate(points):
        found[k] = run_filter(point, data, states)
    return found
