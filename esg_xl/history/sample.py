"""The simulated history that new workbooks hold, and the guard against fitting it by mistake."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from esg_xl.errors import refusal
from esg_xl.history.table import Column
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Values
from esg_xl.models.interface import MONTHLY, Timeline
from esg_xl.models.regime.defaults import paper_inputs
from esg_xl.models.regime.inputs import read_model
from esg_xl.stochastic.draws import Draws

SAMPLE_MARK = "Simulated "
_NAMES = ("large cap", "technology", "small cap", "international", "emerging", "growth", "value")
_YEARS, _SEED = 32, 4  # fixed, so that the sample in any stored workbook is recognised


@cache
def sample_history() -> tuple[Column, ...]:
    """Month-end prices along one scenario of the default parameters."""
    model = read_model(Reader(Values(paper_inputs())))
    assert model is not None
    returns = model.simulate(Draws(_SEED, range(1, 2)), Timeline(_YEARS, 12, MONTHLY)).values[:, 0]
    prices = 100 * np.exp(np.pad(returns, ((0, 0), (1, 0))).cumsum(axis=1))
    days = (np.datetime64("1990-01") + np.arange(12 * _YEARS + 1)).astype("M8[D]") - 1
    return tuple(
        Column(SAMPLE_MARK + name, days, series.round(4).tolist(), lambda _: "The sample")
        for name, series in zip(_NAMES, prices, strict=True)
    )


def is_sample(columns: Sequence[Column]) -> bool:
    """Whether these are sample columns. Refuses a sample that was only partly pasted over."""
    # One value could match by chance, so it counts only with its date or the value before it.
    known = {pair for column in sample_history() for _, pair in _pairs(column)}
    left = [
        (column, at)
        for column in columns
        for at in sorted({at for at, pair in _pairs(column) if pair in known})
    ]
    numbers = sum(isinstance(cell, int | float) for column in columns for cell in column.cells)
    if left and len(left) < numbers - len(columns):
        column, at = left[0]
        raise refusal(
            column.where(at),
            f"found {column.cells[at]}, one of {len(left):,} values left from the simulated "
            "sample, among other data. Clear the whole table, then paste your history again.",
        )
    return bool(left)


def _pairs(column: Column) -> Iterator[tuple[int, tuple[object, object]]]:
    for at in range(1, len(column.cells)):
        yield at, (column.days[at], column.cells[at])
        yield at, (column.cells[at - 1], column.cells[at])
