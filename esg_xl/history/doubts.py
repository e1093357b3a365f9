"""Signs that a history wasn't read as it was meant."""

from collections.abc import Iterator

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.history import options
from esg_xl.history.options import AUTO, PRICES, how_to_set
from esg_xl.history.series import Series
from esg_xl.models.regime.evidence import Returns

_LARGE_LOG_RETURN = 0.6  # a little short of halving or doubling
_CASH_VOLATILITY = 0.006  # a year; what 60% becomes when decimals are taken for percent


def doubts(returns: Returns, series: list[Series], asked: options.Options) -> Iterator[str]:
    kinds = {each.kind for each in series}
    if asked.values == AUTO and options.SIMPLE_RETURNS in kinds:
        yield (
            "The returns were taken as simple returns. If they are log returns, say so with "
            f"{how_to_set(options.VALUES)}."
        )
    if PRICES in kinds and len(kinds) > 1:
        yield (
            f"{', '.join(each.column.name for each in series if each.kind == PRICES)}: taken as "
            "prices, though other series are returns. If all are returns, say so with "
            f"{how_to_set(options.VALUES)}."
        )
    limit = _LARGE_LOG_RETURN * (2 if returns.steps_per_year < 12 else 1)
    for each, name, column in zip(series, returns.names, returns.values.T, strict=True):
        if abs(column[at := int(np.abs(np.nan_to_num(column)).argmax())]) > limit:
            yield (
                f"{name}: the log return of {returns.periods[at]} is {column[at]:.0%}. Check for a "
                "mistyped value, the wrong units, or a share split that wasn't adjusted for."
            )
        if each.units == options.PERCENT and not np.isnan(column).all():
            volatility = np.nanstd(column) * np.sqrt(returns.steps_per_year)
            if volatility < _CASH_VOLATILITY:
                yield (
                    f"{name}: read as percent, its volatility is only {volatility:.2%} a year. "
                    f"Unless it is cash, set {how_to_set(options.UNITS)} to decimals."
                )
        if shift := _shift(returns.values[:, 0], column):
            yield (
                f"{name} moves with {returns.names[0]} of the period {shift}, rather than of its "
                "own. If their dates are a period apart, mend them: the correlations will be wrong."
            )


def _shift(first: Floats, other: Floats) -> str:
    same = _correlation(first, other)
    lags = {
        "before": _correlation(first[:-1], other[1:]),
        "after": _correlation(first[1:], other[:-1]),
    }
    return next((word for word, lagged in lags.items() if lagged > max(same, 0.2) + 0.3), "")


def _correlation(a: Floats, b: Floats) -> float:
    both = ~np.isnan(a + b)
    if both.sum() < 36 or not (a[both].std() and b[both].std()):
        return 0.0
    return abs(float(np.corrcoef(a[both], b[both])[0, 1]))
