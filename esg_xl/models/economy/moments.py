"""The exact means and covariances of the monthly scheme, with nothing floored or prescribed."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.models.economy.model import CREDIT_SPREAD, UNEMPLOYMENT, EconomyModel
from esg_xl.models.financial.curves import MATURITIES, TERMS
from esg_xl.models.financial.processes import MONTHS

LOG_CPI, QUARTERLY_ESTATE = "the log of cpi", "real_estate's return for a quarter"
INDEX_SHOCK = "the first index's shock"
# The state: 1; the six processes; the same a month before; the log of the CPI; the first index's
# shock; and 1 or 0 for each regime.
_ONE, _Q, _R, _L, _ESTATE, _JOBLESS, _SPREAD = range(7)
_NOW, _BEFORE, _LOG_CPI, _SHOCK, _REGIMES = slice(1, 7), slice(7, 13), 13, 14, 15


class Exact(NamedTuple):
    """One series in one month. A fund's is its log return over that month."""

    mean: float
    deviation: float
    with_index_shock: float  # its correlation, or NaN if it doesn't vary


def exact_moments(model: EconomyModel, months: Collection[int]) -> dict[int, dict[str, Exact]]:
    """For each of these months, from 1, each series that is linear in the state."""
    regimes = model.indices.regime_probabilities(max(months))
    size = _REGIMES + regimes.shape[1]
    keep, load = _step(model, size)
    noise = load @ model.correlations @ load.T
    mean, covariance = np.zeros(size), np.zeros((size, size))
    mean[_ONE], mean[_NOW] = 1, [each.start for each in model.processes]
    chain, found = np.eye(size), dict[int, dict[str, Exact]]()
    chain[_REGIMES:, _REGIMES:] = model.indices.transitions.T
    for month, chances in enumerate(regimes, 1):
        covariance, mean[_REGIMES:] = chain @ covariance @ chain.T, chances
        covariance[_REGIMES:, _REGIMES:] = np.diag(chances) - np.outer(chances, chances)
        mean, covariance = keep @ mean, keep @ covariance @ keep.T + noise
        if month in months:
            found[month] = {}
            for name, weights in _series(model, month, size).items():
                deviation = max(float(weights @ covariance @ weights), 0) ** 0.5
                together = (
                    float(weights @ covariance[_SHOCK]) / deviation if deviation > 1e-12 else np.nan
                )
                found[month][name] = Exact(float(weights @ mean), deviation, together)
    return found


def _step(model: EconomyModel, size: int) -> tuple[Floats, Floats]:
    """A month takes the state x to keep @ x + load @ shocks, once the regime has moved."""
    pulls, means, volatilities = np.array(
        [(each.speed / MONTHS, each.mean, each.volatility) for each in model.processes]
    ).T
    change, load = np.zeros((size, size)), np.zeros((size, len(model.correlations)))
    change[_NOW, _NOW], change[_NOW, _ONE] = -np.diag(pulls), pulls * means
    change[_R, [_ONE, _L]] = 0, pulls[1]
    change[_SPREAD, _REGIMES:] = pulls[-1] * model.spread.levels
    change[_LOG_CPI, _Q] = 1 / MONTHS
    load[_NOW, 1:], load[_SHOCK, 0] = np.diag(volatilities) / MONTHS**0.5, 1
    for part in (change, load):
        part[_JOBLESS] += model.unemployment_on_inflation * part[_Q]
    keep = np.eye(size) + change
    keep[_BEFORE], keep[_SHOCK] = np.eye(size)[_NOW], 0
    return keep, load


def _series(model: EconomyModel, month: int, size: int) -> dict[str, Floats]:
    """Each series' weights on the state."""
    now, before = np.eye(size)[[_ONE, *range(1, 7)]], np.eye(size)[[_ONE, *range(7, 13)]]

    def curves(maturities: Floats, state: Floats, at: int) -> tuple[Floats, Floats]:
        q, on_q, r, on_r, on_l, gap = model.formulas_at(maturities).T[:6, :, None]
        r = r + gap * max(1 - at / MONTHS, 0)
        return q * state[_ONE] + on_q * state[_Q], r * state[_ONE] + on_r * state[
            _R
        ] + on_l * state[_L]

    inflation, real = curves(MATURITIES, now, month)
    weights = {
        f"{curve}_{term}": row
        for curve, rows in (("inflation", inflation), ("real", real), ("nominal", inflation + real))
        for term, row in zip(TERMS, rows, strict=True)
    }
    weights[LOG_CPI] = np.eye(size)[_LOG_CPI]
    for fund in model.funds:
        bought, sold = (
            years
            * (sum(curves(np.array([years]), state, at))[0] + fund.is_corporate * state[_SPREAD])  # type: ignore[index]
            for years, state, at in (
                (fund.maturity, before, month - 1),
                (fund.maturity - 1 / MONTHS, now, month),
            )
        )
        weights[fund.name] = bought - sold - fund.yearly_loss / MONTHS * now[_ONE]
    return weights | {
        QUARTERLY_ESTATE: now[_ESTATE],
        UNEMPLOYMENT: now[_JOBLESS],
        CREDIT_SPREAD: now[_SPREAD],
    }
