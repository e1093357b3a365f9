"""Formulas for history: its returns, a fit to them, and their likelihood."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from esg_xl.addin.formulas import OMITTED, Argument, also_called, formula, lines_of
from esg_xl.arrays import Floats
from esg_xl.history.log_returns import Returns
from esg_xl.inputs.fields import Choice, Input, Number, Whole
from esg_xl.inputs.reader import Reader
from esg_xl.models.online import fitted_inputs as online
from esg_xl.models.online.fit import Chain, Setup
from esg_xl.models.regime import fitted_inputs, inputs, likelihood
from esg_xl.models.regime.fit import BENCHMARK, Fit, fit
from esg_xl.runs.settings import STEPS_PER_YEAR

from .parameters import HELP, Price, headings, model_source

_RETURNS = "Log returns, oldest first: a column for each index. An empty cell is a missing return."
_PARTS = ("means", "volatilities", "transitions", "correlations", "log-likelihood", "warnings")
_ONLINE_PARTS = (*_PARTS[:4], "current", "warnings")
_LOG_RETURN = Number(-10, 10, percent=True)
_MOST_VOLATILITY, _MOST_MEAN = 2.0, 3.0  # a year


@formula(
    prices="Prices, oldest first: a column for each index, or one row. No dates or headings.",
    direction='"down" or "across": which way time runs. Needed for a table wider than it is tall.',
)
def ESG_LOG_RETURNS(prices: Argument, direction: Argument = OMITTED) -> Floats:
    """The log return of each period. One that touches an empty cell is left empty."""
    levels = prices.table(Price(), gaps=True)
    if not direction and 1 < len(levels) < levels.shape[1]:
        raise direction.refuse('the prices are wider than they are tall. Enter "down" or "across".')
    way = direction.one(Choice(("down", "across")), "across" if len(levels) == 1 else "down")
    axis = int(way == "across")
    if levels.shape[axis] < 2:
        raise prices.refuse("a return needs two prices. Give more cells.")
    return np.diff(np.log(levels), axis=axis)


@formula(
    returns=f"{_RETURNS} Headings may stand above them.",
    regimes="1 to 6. 2 unless given.",
    steps_per_year=HELP["steps_per_year"],
    method='"benchmark", unless "joint" is given.',
    part=f"One of {', '.join(_PARTS)}: that alone, laid out as the other formulas take it.",
)
def ESG_FIT_REGIMES(
    returns: Argument,
    regimes: Argument = OMITTED,
    steps_per_year: Argument = OMITTED,
    method: Argument = OMITTED,
    part: Argument = OMITTED,
) -> object:
    """The maximum likelihood fit, as Calibrate makes it: a labelled table of annual means and
    volatilities, transitions, the log-likelihood, and any warnings.
    """
    top = headings(returns)
    headed = bool(top)
    per_year = steps_per_year.one(STEPS_PER_YEAR.kind, 12)
    values = returns.table(_LOG_RETURN, gaps=True, first_row=int(headed))
    if not headed and values.shape[1] > len(values):
        values = values.T
    _check_size(returns, values, per_year)
    names = top or (f"index {j + 1}" for j in range(values.shape[1]))
    wanted = part.one(Choice(_PARTS), "")
    choices = (
        regimes.one(fitted_inputs.REGIMES.kind, 2),
        method.one(fitted_inputs.METHOD.kind, BENCHMARK),
    )
    fitted = _fit(values.tobytes(), tuple(names), per_year, *choices)
    found = fitted.estimates
    lines = lines_of(fitted.warnings)
    parts = (
        found.means.T,
        found.volatilities.T,
        found.transitions,
        np.vstack(list(found.correlations)),
        fitted.log_likelihood,
        [[line] for line in lines or [""]],
    )
    if wanted:
        return parts[_PARTS.index(wanted)]
    more: list[list[object]] = [["Log-likelihood", parts[4]], ["Returns", fitted.observations]]
    labels = fitted.returns.names, fitted_inputs.regime_names(fitted.regimes)
    return _labelled(*labels, parts[:3], more, lines)


ESG_REGIME_FIT = also_called(ESG_FIT_REGIMES, "ESG_REGIME_FIT")


@formula(
    returns="Log returns, oldest first, with no gaps: a column for each series of one chain.",
    regimes="1 to 6. 3 unless given.",
    batch="How many returns come between updates. 10 unless given.",
    steps_per_year="252 unless given.",
    part=f"One of {', '.join(_ONLINE_PARTS)}: that alone, laid out as ESG_SIMULATE takes it.",
)
def ESG_FIT_ONLINE(
    returns: Argument,
    regimes: Argument = OMITTED,
    batch: Argument = OMITTED,
    steps_per_year: Argument = OMITTED,
    part: Argument = OMITTED,
) -> object:
    """The online filter's estimates, from the usual initial values: a labelled table of annual
    means and volatilities, transitions, the next return's regime, and any warnings.
    """
    top, usual = headings(returns), Setup()
    per_year = steps_per_year.one(STEPS_PER_YEAR.kind, 252)
    values = returns.table(_LOG_RETURN, first_row=int(bool(top)))
    _check_size(returns, values, per_year)
    names = tuple(top or (f"index {j + 1}" for j in range(values.shape[1])))
    setup = Setup(
        regimes.one(online.REGIMES.kind, usual.regimes), batch.one(online.BATCH.kind, usual.batch)
    )
    if len(values) < setup.batch:
        raise batch.refuse(f"there are only {len(values)} returns. Enter fewer.")
    chain = Chain.started(Returns(names, ("",) * len(values), values, per_year), setup)
    found, warnings = online.fitted_inputs([chain], ""), lines_of(chain.doubts())
    tables = [found[f.name] for f in (inputs.MEANS, inputs.VOLATILITIES, inputs.TRANSITIONS)]
    current, labels = found[inputs.CURRENT_PROBABILITIES.name], found[inputs.REGIME_NAMES.name]
    matrices = [row for f in inputs.CORRELATIONS[: setup.regimes] for row in found[f.name]]
    if wanted := part.one(Choice(_ONLINE_PARTS), ""):
        parts = *tables, matrices, [current], [[line] for line in warnings or [""]]
        return parts[_ONLINE_PARTS.index(wanted)]
    return _labelled(names, labels, tables, [["Next return", *current]], warnings)


@lru_cache(16)  # each part of a fit is a formula of its own
def _fit(values: bytes, names: tuple[str, ...], per_year: int, regimes: int, method: str) -> Fit:
    table = np.frombuffer(values).reshape(-1, len(names)).copy()
    periods = tuple(f"return {number + 1}" for number in range(len(table)))
    return fit(Returns(names, periods, table, per_year), regimes, method)


def _labelled(
    names: Sequence[str],
    regimes: Sequence[str],
    tables: Sequence[Any],
    more: list[list[object]],
    warnings: list[str],
) -> list[list[object]]:
    """A fit as labelled rows. `tables` are the means, the volatilities and the transitions."""
    rows: list[list[object]] = [["", *regimes]]
    titles = {"Mean of": names, "Volatility of": names, "From": regimes}
    for (title, labels), table in zip(titles.items(), tables, strict=True):
        rows += [[f"{title} {n}", *map(float, row)] for n, row in zip(labels, table, strict=True)]
    rows += more
    rows += [["Warning", line] for line in warnings]
    return [row + [""] * (len(rows[0]) - len(row)) for row in rows]


def _check_size(returns: Argument, values: Floats, per_year: int) -> None:
    seen = np.ma.masked_invalid(values)
    if not seen.count():
        raise returns.refuse("found no returns. Give cells that hold log returns.")
    steps = min(per_year, len(values))  # one bad month isn't a year of them
    mean, volatility = steps * abs(seen.mean(0)).max(), steps**0.5 * seen.std(0).max()
    if mean > _MOST_MEAN or volatility > _MOST_VOLATILITY:
        raise returns.refuse(
            f"these have a mean of {mean:,.0%} and a volatility of {volatility:,.0%} a year, so "
            "they look like prices or percentages. Give log returns, with 5% as 0.05."
        )


_EVIDENCE = {"returns": _RETURNS, **HELP}


@formula(**_EVIDENCE)
def ESG_LOG_LIKELIHOOD(
    returns: Argument,
    means: Argument,
    volatilities: Argument,
    transitions: Argument,
    correlations: Argument = OMITTED,
    steps_per_year: Argument = OMITTED,
) -> float:
    """The log-likelihood of the returns under these parameters, by Hamilton's filter started from
    the steady state.
    """
    given = returns, means, volatilities, transitions, correlations, steps_per_year
    return _weigh(*given).log_likelihood


@formula(
    **_EVIDENCE, kind='"smoothed" by the whole history, unless "filtered" by the history so far.'
)
def ESG_REGIME_PROBABILITIES(
    returns: Argument,
    means: Argument,
    volatilities: Argument,
    transitions: Argument,
    correlations: Argument = OMITTED,
    steps_per_year: Argument = OMITTED,
    kind: Argument = OMITTED,
) -> Floats:
    """The probability of each regime: a row for each return, a column for each regime."""
    weighed = _weigh(returns, means, volatilities, transitions, correlations, steps_per_year)
    is_smoothed = kind.one(Choice(("smoothed", "filtered")), "smoothed") == "smoothed"
    return weighed.smoothed if is_smoothed else weighed.filtered


def _weigh(
    returns: Argument,
    means: Argument,
    volatilities: Argument,
    transitions: Argument,
    correlations: Argument,
    steps_per_year: Argument,
) -> likelihood.Weighed:
    others: dict[Input[object], Argument] = {STEPS_PER_YEAR: steps_per_year}
    reader = Reader(model_source(means, volatilities, transitions, correlations, others))
    model = inputs.read_model(reader)
    reader.finish()
    assert model is not None
    values = returns.table(_LOG_RETURN, gaps=True, first_row=int(bool(headings(returns))))
    count = len(model.series)
    if count not in values.shape:
        raise returns.refuse(
            "found {} rows by {} columns. ".format(*values.shape)
            + f"Give a column for each index: the means are of {count}."
        )
    values = values if values.shape[1] == count else values.T
    _check_size(returns, values, model.steps_per_year)
    return likelihood.weigh(model, values)


@formula(
    years="After how many years.",
    percentile="Which percentile, such as 0.025 or 2.5%.",
    means="One index's mean log return a year in each regime.",
    volatilities="Its volatility a year in each regime.",
    transitions=HELP["transitions"],
    start="The starting regime's number. Unless given, it is drawn from the steady state.",
    steps_per_year=HELP["steps_per_year"],
)
def ESG_WEALTH_PERCENTILE(
    years: Argument,
    percentile: Argument,
    means: Argument,
    volatilities: Argument,
    transitions: Argument,
    start: Argument = OMITTED,
    steps_per_year: Argument = OMITTED,
) -> float:
    """The exact percentile of what 1 grows to in one index, as a fit to targets works it out."""
    if min(means.shape) > 1:
        raise means.refuse("found several indices. Give the row of one.")
    others: dict[Input[object], Argument] = {
        STEPS_PER_YEAR: steps_per_year,
        inputs.START_REGIME: start or Argument(start.name, [[inputs.STEADY]]),
    }
    reader = Reader(model_source(means, volatilities, transitions, OMITTED, others))
    model = inputs.read_model(reader)
    reader.finish()
    assert model is not None
    level = percentile.one(Number(0.0001, 0.9999, percent=True))
    law = model.log_wealth(0, years.one(Whole(1, 100)) * model.steps_per_year)
    if law is None:
        raise volatilities.refuse("one of them is all but zero. Enter more.")
    return float(np.exp(law.quantile(np.array([level]))[0]))
