"""Each index's long-run mean and volatility beside its history's, and why they differ."""

from typing import NamedTuple

import numpy as np

from esg_xl.models.regime.fit import BENCHMARK, Fit

_NOTABLE = 0.0025  # a gap in a mean, or four times as much in a volatility


class LongRun(NamedTuple):
    """Figures for a year. A volatility is a period's deviation times the root of their number."""

    mean: float
    history_mean: float
    volatility: float
    history_volatility: float
    reason: str


def long_run(fit: Fit) -> dict[str, LongRun]:
    """By index, over the fitted regimes alone."""
    (means, deviations), returns = fit.in_a_step, fit.returns
    steady, per_year = fit.estimates.steady, returns.steps_per_year
    mean = steady @ means
    volatility = np.sqrt(per_year * steady @ (deviations**2 + (means - mean) ** 2))
    figures = per_year * mean, per_year * np.nanmean(returns.values, axis=0), volatility
    table = np.column_stack([*figures, per_year**0.5 * np.nanstd(returns.values, axis=0)]).tolist()
    return {
        name: LongRun(a, b, c, d, _reason(fit, i, a - b, c - d))
        for i, (name, (a, b, c, d)) in enumerate(zip(returns.names, table, strict=True))
    }


def _reason(fit: Fit, index: int, mean_gap: float, volatility_gap: float) -> str:
    if abs(mean_gap) < _NOTABLE and abs(volatility_gap) < 4 * _NOTABLE:
        return ""
    returns, reasons = fit.returns, list[str]()
    seen = ~np.isnan(returns.values[:, index])
    if fit.targeted and any(each.binds for each in fit.targeted.outcomes):
        reasons.append("The fit was moved to meet targets.")
    if seen.mean() < 0.98:
        first, last = (returns.periods[at] for at in np.flatnonzero(seen)[[0, -1]])
        fullest = int((~np.isnan(returns.values)).sum(axis=0).argmax())
        then, always = (
            returns.steps_per_year * np.nanmean(returns.values[rows, fullest])
            for rows in (seen, slice(None))
        )
        reasons.append(
            f"Its own history is only {first} to {last}. {returns.names[fullest]} earned "
            f"{then:.1%} then, against {always:.1%} over all the dates. The fit fills in its "
            "missing periods from the longer series."
        )
    steady, is_classed = fit.estimates.steady, fit.method == BENCHMARK and index
    shares = (
        fit.regime_counts / fit.regime_counts.sum() if is_classed else fit.smoothed.mean(axis=0)
    )
    if (
        abs(by_chain := (steady - shares) @ fit.estimates.means[:, index]) >= _NOTABLE
        or not reasons
    ):
        k = int(np.abs(steady - shares).argmax())
        reasons.append(
            f"The fit puts {shares[k]:.0%} of the periods in regime {k + 1}, but its chain spends "
            f"{steady[k]:.0%} there, which moves the mean by {100 * by_chain:+.1f} points."
        )
    return " ".join(reasons)
