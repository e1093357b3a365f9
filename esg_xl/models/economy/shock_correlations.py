"""The shocks' correlations, from what each fit leaves unexplained."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from esg_xl.arrays import Floats, Integers
from esg_xl.history.sheets import Told
from esg_xl.inputs.fields import ByName
from esg_xl.models.economy.inputs import INDEX_CORRELATIONS
from esg_xl.models.economy.model import SHOCKS
from esg_xl.models.economy.reading import ON_MODEL_INPUT, with_first_index
from esg_xl.models.financial import inputs as financial
from esg_xl.models.financial.rates_inputs import made_possible
from esg_xl.models.financial.series_history import values_at

FIRST_INDEX = "First index"
_FEWEST = 24  # periods in common
_DECIMALS = 4


class Residuals(NamedTuple):
    """A fit's shocks, by the last month of each one's period."""

    months: Integers
    values: Floats
    months_each: int = 1


class Pair(NamedTuple):
    """A correlation that was estimated."""

    first: str
    second: str
    value: float
    periods: int

    @property
    def standard_error(self) -> float:
        return float((1 - self.value**2) / self.periods**0.5)


def without_inflation(residuals: Mapping[str, Residuals]) -> dict[str, Residuals]:
    """The same, with unemployment's made independent of inflation's over the months in common.

    Its own regression, which may be over other dates, already has its link with inflation.
    """
    inflation, jobless = (residuals.get(SHOCKS[at]) for at in (0, 4))
    if inflation is None or jobless is None:
        return dict(residuals)
    shocks = values_at(jobless.months, *inflation[:2])
    both = ~np.isnan(shocks + jobless.values)
    slope = np.polyfit(shocks[both], jobless.values[both], 1)[0] if both.sum() >= _FEWEST else 0
    own = jobless.values - slope * np.nan_to_num(shocks)
    return {**residuals, SHOCKS[4]: jobless._replace(values=own)}


def estimate_pairs(residuals: Mapping[str, Residuals]) -> list[Pair]:
    """Each pair that has a cell and enough periods in common. The rates' own fit gives theirs."""
    pairs = []
    for names in combinations([n for n in (FIRST_INDEX, *SHOCKS) if n in residuals], 2):
        is_spread_with_another = names[1] == SHOCKS[-1] and names[0] != FIRST_INDEX
        if is_spread_with_another or set(names) <= set(SHOCKS[:3]):
            continue
        fine, coarse = sorted(
            (residuals[name] for name in names), key=lambda each: each.months_each
        )
        within = [values_at(coarse.months - k, *fine[:2]) for k in range(coarse.months_each)]
        both = np.array([np.sum(within, axis=0), coarse.values])
        both = both[:, ~np.isnan(both).any(axis=0)]
        if both.shape[1] >= _FEWEST and both.std(axis=1).all():
            pairs.append(
                Pair(*names, round(float(np.corrcoef(both)[0, 1]), _DECIMALS), both.shape[1])
            )
    return pairs


def with_pairs(values: ByName, pairs: list[Pair], told: Told) -> dict[str, Any]:
    """Both inputs of correlations with these in place, or as near as is possible."""
    shocks = np.array(values[financial.CORRELATIONS.name])
    wanted, with_index = shocks.copy(), np.array(values[INDEX_CORRELATIONS.name])
    for first, second, value, _ in pairs:
        if first == FIRST_INDEX:
            with_index[SHOCKS.index(second)] = value
        else:
            i, j = (ON_MODEL_INPUT[SHOCKS.index(name)] for name in (first, second))
            wanted[i, j] = wanted[j, i] = value
    shocks, share = made_possible(wanted, shocks)
    spread_alone = [*[0.0] * (len(SHOCKS) - 1), with_index[-1]]
    matrices = (with_first_index(shocks, each) for each in (with_index.tolist(), spread_alone))
    matrix, index_share = made_possible(*matrices)
    for kept, which in ((share, "of ModelInput's shocks"), (index_share, "with the first index")):
        if kept < 1:
            told.warnings.append(
                f"The correlations {which} contradicted each other, as those over different dates "
                f"can. They were brought {1 - kept:.0%} of the way to ones that don't."
            )
    return {
        financial.CORRELATIONS.name: shocks.tolist(),
        INDEX_CORRELATIONS.name: matrix[0, 1:].tolist(),
    }
