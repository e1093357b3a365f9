"""Whether a history holds enough to fit. It is refused or questioned here, in the user's terms."""

from collections.abc import Collection
from itertools import groupby

import numpy as np

from esg_xl.arrays import Floats, Integers
from esg_xl.errors import InputError, Problem, listed
from esg_xl.history.log_returns import Returns
from esg_xl.models.regime.estimates import Estimates, count_parameters

FEWEST_IN_A_REGIME = 6
_RETURNS_PER_PARAMETER = 6
_FEW_IN_A_REGIME, _FEW_YEARS = 24, 10
# As shares of a series' volatility. At 16% a year they are about 0.5 and 0.8 of a point.
_MEAN_GAP, _VOLATILITY_GAP = 0.03, 0.05


def check_series(returns: Returns, regimes: int, leaders: int) -> list[str]:
    """Refuse series that no fit could use, and return warnings about doubtful ones.

    The first `leaders` series decide the regimes, so one of them must be long enough for that.
    """
    problems, warnings = [], []
    counts = (~np.isnan(returns.values)).sum(axis=0)
    longest_run = 6 if returns.steps_per_year <= 12 else 10
    for i, (name, column) in enumerate(zip(returns.names, returns.values.T, strict=True)):
        leads = i == counts[:leaders].argmax()
        needed = regimes * FEWEST_IN_A_REGIME
        if leads:
            needed = _RETURNS_PER_PARAMETER * count_parameters(regimes, 1)
        if counts[i] < needed:
            message = (
                f"found {counts[i]} returns, and a {regimes}-regime fit needs at least {needed}. "
                "Use a longer history or fewer regimes, or leave this series out."
            )
            problems.append(Problem(name, message))
            continue
        if np.nanstd(column) <= max(1e-6 * abs(np.nanmean(column)), 1e-13):
            message = (
                f"every return is {np.nanmean(column):.6g}, so there is no volatility to fit. "
                "Leave this series out."
            )
            problems.append(Problem(name, message))
            continue
        run = max(_zero_runs(column), key=len, default=range(0))
        if len(run) >= longest_run / 2:
            stale = (
                f"{len(run)} returns in a row are zero, from {returns.periods[run[0]]} to "
                f"{returns.periods[run[-1]]}. A stale price understates volatility. Empty those "
                "cells, choose other dates, or leave this series out."
            )
            if len(run) >= longest_run:
                problems.append(Problem(name, stale))
            else:
                warnings.append(f"{name}: {stale}")
        elif (share := (column == 0).sum() / counts[i]) > 0.1:
            warnings.append(f"{name}: {share:.0%} of the returns are zero. Check for stale prices.")
        if leads and (years := counts[i] / returns.steps_per_year) < _FEW_YEARS:
            warnings.append(
                f"{name}: the history is only {years:.1f} years long, and may hold no crisis. "
                "Look at the standard errors before relying on the fit."
            )
    if problems:
        raise InputError(*problems)
    return warnings


def _zero_runs(column: Floats) -> list[range]:
    runs = (list(run) for _, run in groupby(enumerate(np.flatnonzero(column == 0)), _offset))
    return [range(run[0][1], run[-1][1] + 1) for run in runs]


def _offset(pair: tuple[int, np.intp]) -> int:
    return int(pair[1]) - pair[0]


def needed_in_a_regime(y: Floats, invertible: bool) -> Integers:
    """[series]: the fewest returns that determine each series' part of a regime's covariance.

    A series is regressed on those at least as long. One with nothing missing needs no regression,
    unless the covariance must be inverted.
    """
    counts = (~np.isnan(y)).sum(axis=0)
    regressed = invertible | (counts < (~np.isnan(y)).any(axis=1).sum())
    terms = (counts[None, :] >= counts[:, None]).sum(axis=1)
    return np.maximum(FEWEST_IN_A_REGIME, np.where(regressed, terms + 1, 0))


def thin_regimes(returns: Returns, weights: Floats, needed: Integers) -> list[Problem]:
    """Each series that has too few returns in a regime, given weights[period, regime]."""
    seen, problems = (~np.isnan(returns.values)).astype(float), []
    for regime, column in enumerate(weights.T, 1):
        shared = ((seen.T * column) @ seen).round()
        own = np.diag(shared)
        for i in np.flatnonzero(own < needed):
            example = f", such as {returns.periods[column.argmax()]}" if own[i] == own.max() else ""
            message = (
                f"regime {regime} has only {own[i]:.0f} of its returns{example * bool(own[i])}, "
                f"and needs {needed[i]}. Use a longer history, fewer regimes or fewer series."
            )
            problems.append(Problem(returns.names[i], message))
        apart = np.tril(shared < FEWEST_IN_A_REGIME) & np.outer(own >= needed, own >= needed)
        for i, j in np.argwhere(apart):
            message = (
                f"it shares only {shared[i, j]:.0f} returns with {returns.names[j]} in regime "
                f"{regime}, too few for a correlation. Leave one of them out."
            )
            problems.append(Problem(returns.names[i], message))
    return problems


def sparse_regimes(returns: Returns, weights: Floats) -> list[str]:
    """Warnings about regimes that could be fitted, but from little."""
    own, warnings = weights.T @ ~np.isnan(returns.values), []
    for regime, counts in enumerate(own, 1):
        few = np.flatnonzero(counts < max(_FEW_IN_A_REGIME, 2 * len(counts)))
        if len(few):
            names = "every series" if len(few) == len(counts) > 1 else ""
            warnings.append(
                f"Regime {regime} rests on as few as {counts[few].min():.0f} returns of "
                f"{names or ', '.join(returns.names[i] for i in few)}, so its estimates are rough."
            )
    return warnings


def shrunk_regimes(returns: Returns, weights: Floats, enough: int) -> list[str]:
    """Warnings about the regimes that were made up to `enough` returns from the pool."""
    own = weights.T @ ~np.isnan(returns.values)
    thin = [
        f"regime {regime} has {counts.min():.0f} of "
        + listed([returns.names[i] for i in np.flatnonzero(counts < enough)], 3)
        for regime, counts in enumerate(own, 1)
        if counts.min() < enough
    ]
    how = (
        f"Some regimes have too few returns for a covariance of their own: {'; '.join(thin)}. Each "
        f"was shrunk toward the pooled covariance, as if the pool made its returns up to {enough}. "
    )
    return [
        how * bool(thin) + "The standard errors take the regimes as known, so they are too small."
    ]


def long_run_gaps(
    returns: Returns,
    annual: Estimates,
    classes: Floats,
    times_12: bool,
    judged: Collection[int],
    why: str,
) -> list[str]:
    """Warn where the scenarios of the `judged` series won't average what the history did.

    They are measured over the periods classed in each regime, but simulated with a chain that may
    spend quite another share of its time there. `why` has a place for those shares.
    """
    classed, steady = classes.sum(axis=0) / classes.sum(), annual.steady
    divisor = 1 if times_12 else returns.steps_per_year
    shares = np.array([classed, steady])
    means = shares @ annual.means
    between = (shares @ annual.means**2 - means**2) / divisor
    volatilities = np.sqrt(shares @ annual.volatilities**2 + between)
    natural = volatilities[0] / (np.sqrt(returns.steps_per_year) if times_12 else 1)
    apart = (np.ptp(means, axis=0) > _MEAN_GAP * natural) | (
        np.ptp(volatilities, axis=0) > _VOLATILITY_GAP * volatilities[0]
    )
    gaps = [
        f"{returns.names[i]} gets a mean of {means[1, i]:.1%} (history {means[0, i]:.1%}) and a "
        f"volatility of {volatilities[1, i]:.1%} ({volatilities[0, i]:.1%})"
        for i in np.argsort(-np.ptp(means, axis=0), kind="stable")
        if i in judged and apart[i]
    ]
    if not gaps:
        return []
    if len(gaps) > 4:
        gaps[3:] = [f"and {len(gaps) - 3} more differ by less"]
    worst = int(np.abs(steady - classed).argmax())
    apart_by = (
        f"{classed[worst]:.0%} of the periods in regime {worst + 1}, but its chain spends "
        f"{steady[worst]:.0%} there"
    )
    found = f"In the long run the scenarios will differ from the history: {'; '.join(gaps)}."
    return [f"{found} {why.format(apart_by)}"]
