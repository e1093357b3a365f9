"""The Treasury's month-end par yields, and the mean reversion point that follows from them."""

import math
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from esg_xl.arrays import Floats

Curves = dict[str, Floats]  # by month, as 2013-12. A yield that isn't known is NaN

CREDIT = "US Treasury and Federal Reserve H.15"
_STEP = 0.0025  # to which the point is rounded


@cache
def month_ends() -> Curves:
    """The history that comes with esg-xl, oldest first.

    To 2019 it is that of the Academy's workbook, which fills in maturities that weren't published.
    A month must never change once it is released, since scenarios depend on it.
    """
    text = (resources.files("esg_xl_workbook") / "treasury_month_end.csv").read_text("ascii")
    rows = (line.split(",") for line in text.splitlines()[1:])
    return {month: np.array(cells, float) for month, *cells in rows}


def months_for_point(start: str) -> list[str]:
    """The months that decide a start's point: up to 600, ending in the December before its year."""
    stop = np.datetime64(start[:4], "M")
    first = max(stop - 600, np.datetime64(min(month_ends()), "M"))
    return [str(month) for month in np.arange(first, stop)]


class ReversionPoint(NamedTuple):
    """The three averages of month-end 20-year yields that the NAIC's rule blends."""

    median_of_600: float
    mean_of_120: float
    mean_of_36: float

    @classmethod
    def of(cls, yields: Sequence[float]) -> "ReversionPoint":
        """From the yields of `months_for_point`. A shorter history counts whole."""
        averages = np.median(yields), np.mean(yields[-120:]), np.mean(yields[-36:])
        return cls(*map(float, averages))

    @property
    def unrounded(self) -> float:
        return 0.2 * self.median_of_600 + 0.3 * self.mean_of_120 + 0.5 * self.mean_of_36

    @property
    def rounded(self) -> float:
        return round(math.floor(self.unrounded / _STEP + 0.5) * _STEP, 4)
