"""The statistics of chosen measures, and their funnels through time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from esg_xl.analysis import summary
from esg_xl.analysis.distribution import Distribution, Distributions
from esg_xl.analysis.measures import Collected, Measure, measured
from esg_xl.analysis.moments import Moments
from esg_xl.analysis.percentiles import MOST_VALUES
from esg_xl.analysis.sampling_errors import FirstScenarios
from esg_xl.arrays import Floats
from esg_xl.inputs.fields import Input, Number
from esg_xl.runs.engine import Progress
from esg_xl.runs.run import Run

LEVELS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.995)
MOST_CHARTS = 12  # of each kind
USUAL_PRECISION = 0.01
PRECISION = Input(
    "esg_precision",
    "Wanted precision",
    Number(0.00001, 0.5, percent=True),
    "Statistics says how many scenarios would put each figure within this share of itself, with "
    "95% confidence.",
    unit="of each figure, either way, with 95% confidence. Type another to see the counts change.",
    default=USUAL_PRECISION,
    optional=True,
    dispensable=True,
)


class Gatherer:
    """Everything that is known of some streams of values."""

    def __init__(
        self, thresholds: Sequence[float | None], group_size: int, most_values: int = MOST_VALUES
    ) -> None:
        self.moments = Moments(len(thresholds), group_size)
        self._distributions = Distributions(most_values)
        self._thresholds = np.array(thresholds, float)[:, None]
        self._passed = np.zeros((2, len(thresholds)))

    def add(self, values: Floats) -> None:
        self.moments.add(values)
        self._distributions.add(values)
        for side, passed in enumerate((values < self._thresholds, values > self._thresholds)):
            self._passed[side] += (passed & np.isfinite(values)).sum(axis=1)

    def distributions(self) -> list[Distribution]:
        return self._distributions.result()

    def chances(self) -> Floats:
        """[strictly below or above the threshold, stream]."""
        counts = np.where(np.isnan(self._thresholds[:, 0]), 0, self.moments.count)
        return np.asarray(self._passed / np.where(counts, counts, np.nan))


@dataclass(frozen=True)
class Funnel:
    measure: Measure
    years: list[float]
    percentiles: Floats  # [year, each of summary.LEVELS]
    error: float  # the most that one can be out by, as a share of its year's spread


@dataclass(frozen=True)
class Statistics:
    measures: Sequence[Measure]
    scenarios: int
    tail_levels: Sequence[float]
    moments: Moments
    distributions: Sequence[Distribution]
    chances: Floats  # [below or above its threshold, measure]
    funnels: Sequence[Funnel]
    percentile_errors: Floats  # [measure, each of LEVELS]: standard errors
    tail_errors: Floats  # [measure, tail level, as `tails`]: standard errors
    precision: float = USUAL_PRECISION  # that the user wants, as a share of each figure

    def tails(self, measure: int) -> Floats:
        """[tail level, the low tail's value at risk and CTE, then the high tail's]."""
        return np.array([self.distributions[measure].tails(level) for level in self.tail_levels])

    @property
    def errors(self) -> list[float]:
        """For each measure, the most that a percentile or a CTE can be out by."""
        levels = (*LEVELS, *self.tail_levels, *(1 - level for level in self.tail_levels))
        return [each.error(levels) for each in self.distributions]


def statistics_of(
    run: Run,
    measures: Sequence[Measure],
    tail_levels: Sequence[float],
    collected: Collected | None,
    progress: Progress,
    most_values: int = MOST_VALUES,
) -> Statistics:
    marks = collected.marks if collected else ()
    distinct = {(each.series, each.kind, bool(each.mark)): each for each in measures}.values()
    paths = [path for each in distinct if len(path := each.through_time(run, marks)) > 1]
    paths = paths[:MOST_CHARTS]
    dated = [each for path in paths for each in path.values()]
    gatherer = Gatherer([each.threshold for each in measures], run.group_size, most_values)
    by_year = Distributions(most_values)
    first = FirstScenarios(most_values // max(len(measures), 1), run.group_size)
    for values in measured(run, [*measures, *dated], collected, progress):
        gatherer.add(values[: len(measures)].copy())
        first.add(values[: len(measures)])
        by_year.add(values[len(measures) :].copy())  # a view would keep the whole block
    years = iter(by_year.result())
    scenarios = collected.scenarios if collected else run.scenarios
    of_percentiles, of_tails = [], []
    for stream in range(len(measures)):
        errors = first.errors(stream, scenarios)
        of_percentiles.append(errors.of_percentiles(LEVELS))
        of_tails.append([errors.of_tails(level) for level in tail_levels])
    return Statistics(
        measures,
        scenarios,
        tail_levels,
        gatherer.moments,
        gatherer.distributions(),
        gatherer.chances(),
        [_funnel(path, [next(years) for _ in path]) for path in paths],
        np.array(of_percentiles),
        np.array(of_tails),
    )


def _funnel(path: dict[float, Measure], years: Sequence[Distribution]) -> Funnel:
    table = np.array([year.percentiles(summary.LEVELS) for year in years])
    errors = (
        year.error(summary.LEVELS) / (row[-1] - row[0])
        for year, row in zip(years, table.tolist(), strict=True)
        if row[-1] > row[0]
    )
    return Funnel(next(iter(path.values())), list(path), table, max(errors, default=0.0))
