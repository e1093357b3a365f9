"""What 1 grows to in the first index: its exact distribution, and the Academy's points."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from esg_xl.analysis.checks.lines import PLAIN, Check, Line, bernstein
from esg_xl.arrays import Floats
from esg_xl.models.regime.log_wealth import LogWealth
from esg_xl.models.regime.model import RegimeModel
from esg_xl.models.regime.targets import AT_MOST, academy_points, percentile_label

Percentile = Callable[[float], float]


def exact_wealth(model: RegimeModel, years: int) -> Percentile | None:
    """The first index's percentiles. None if a regime that can be reached has no volatility."""
    law = model.log_wealth(0, years * model.steps_per_year)
    return partial(_percentile, law) if law else None


def _percentile(law: LogWealth, level: float) -> float:
    if not 1e-9 < level < 1 - 1e-9:
        return math.inf if level > 0.5 else 0.0
    return math.exp(min(law.quantile(np.array([level]))[0], 700))


def against_exact(
    wealth: Mapping[int, Floats], exact: Mapping[int, Percentile | None], count: float
) -> Iterator[Check]:
    def limits(of: Percentile, level: float, chance: float) -> tuple[float, float]:
        low, high = bernstein(level, level * (1 - level), count)(chance)
        return of(low - 1 / count), of(high + 1 / count)

    for years, values in wealth.items():
        for level in (0.05, 0.5, 0.95):
            if of := exact[years]:
                found = float(np.quantile(values, level))
                yield Check(
                    percentile_label(years, level),
                    of(level),
                    found,
                    partial(limits, of, level),
                    PLAIN,
                )


def against_academy(
    wealth: Mapping[int, Floats], exact: Mapping[int, Percentile | None]
) -> Iterator[Line]:
    """Each point is judged on the model's exact percentile, where it has one."""
    for point in (each for each in academy_points() if each.years in wealth):
        found, of = float(np.quantile(wealth[point.years], point.level)), exact.get(point.years)
        judged, is_low = of(point.level) if of else found, point.side == AT_MOST
        meets = judged <= point.value if is_low else judged >= point.value
        miss = f"Misses: the tail isn't {'low' if is_low else 'high'} enough"
        side = "at or below" if is_low else "at or above"
        line = Line(point.label, point.value, found, side, "Meets" if meets else miss, PLAIN)
        yield line._replace(passes=meets, exact=judged if of else None)
