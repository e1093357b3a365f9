"""The history in a new workbook for the Academy's model: a year of the Treasury's month-ends."""

from functools import cache

import numpy as np

from esg_xl.history.column import Column
from esg_xl.history.options import MONTHLY
from esg_xl.models.academy import treasury
from esg_xl.models.academy.rates import TERMS

CREDIT = (
    f"Month-end par yields, from the {treasury.CREDIT}. Import later ones, and Calibrate adds them "
    "to One Page Input. A run doesn't read this sheet."
)


@cache
def sample_history() -> tuple[Column, ...]:
    """The months of 2025, which show the layout."""
    months = np.arange("2025-01", "2026-01", dtype="M8[M]")
    table = np.array([treasury.month_ends()[str(month)] for month in months])
    days = (months + 1).astype("M8[D]") - 1
    return tuple(
        Column(f"Treasury {term}", days, values, lambda _: "The sample", MONTHLY)
        for term, values in zip(TERMS, table.T, strict=True)
    )
