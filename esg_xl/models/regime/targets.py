"""What a fit may be asked to meet: percentiles of wealth, and long-run means and volatilities."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from esg_xl.inputs.fields import ByName, Choice, Input, Inputs, Number, Text, Whole
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.rows import Row, named, read_rows, unknown

NONE, ACADEMY, TABLE = "none", "academy", "table"
AT_MOST, AT_LEAST, EXACTLY = "at most", "at least", "exactly"
WEALTH, MEAN, VOLATILITY = "wealth", "mean", "volatility"
LEVELS = (0.025, 0.05, 0.1, 0.9, 0.95, 0.975)
# American Academy of Actuaries, C-3 Phase II (2005), for a US equity total-return index.
POINTS: dict[int, tuple[float | None, ...]] = {
    1: (0.78, 0.84, 0.90, 1.28, 1.35, 1.42),
    5: (0.72, 0.81, 0.94, 2.17, 2.45, 2.72),
    10: (0.79, 0.94, 1.16, 3.63, 4.36, 5.12),
    20: (None, 1.51, 2.10, 9.02, 11.70, None),
}


def _column(name: str, label: str, kind: object, help: str, rows: int) -> Input[object]:
    assert isinstance(kind, Whole | Number | Choice | Text)
    return Input(
        f"esg_fit_{name}",
        label,
        kind,
        help,
        optional=True,
        dispensable=True,
        shape="a row a target",
        length=rows,
    )


TARGETS = Input(
    "esg_fit_targets",
    "Points to meet",
    Choice((NONE, ACADEMY, TABLE)),
    "Percentiles of what 1 grows to in the first index, from a steady start. academy: the 22 "
    "points of C-3 Phase II. table: your own, on the Targets sheet.",
    unit=f"or {ACADEMY}, {TABLE}",
    default=NONE,
    dispensable=True,
)
OWN_POINTS = (
    _column("target_years", "Years", Whole(1, 100), "After how many years the point applies.", 24),
    _column(
        "target_percentiles",
        "Percentile",
        Number(0.0001, 0.9999, percent=True),
        "Which percentile, such as 2.5%.",
        24,
    ),
    _column("target_wealth", "Wealth", Number(0.0001, 1e6), "What 1 grows to, such as 0.78.", 24),
    _column(
        "target_sides",
        "Side",
        Choice((AT_MOST, AT_LEAST)),
        "Whether the model's percentile must be at most this wealth, or at least.",
        24,
    ),
)
LONG_RUN = (
    _column(
        "long_run_indices",
        "Index",
        Text("the name of an index"),
        "An index whose long-run mean or volatility you set, as the history heads it.",
        12,
    ),
    _column(
        "long_run_means",
        "Log mean",
        Number(-1, 1, percent=True, usual=0.3),
        "The mean log return a year, over all regimes. Left empty, it is fitted.",
        12,
    ),
    _column(
        "long_run_volatilities",
        "Volatility",
        Number(0.001, 2, percent=True),
        "A step's standard deviation over all regimes, times the root of the steps in a year, as "
        "history's is measured. Left empty, it is fitted.",
        12,
    ),
)
INPUTS: Inputs = (TARGETS, *OWN_POINTS, *LONG_RUN)


class Target(NamedTuple):
    """A figure of one index, and the side of `value` on which it must lie."""

    figure: str  # WEALTH, MEAN or VOLATILITY
    series: int  # the position of its index
    side: str
    value: float
    label: str
    where: str  # it was asked for
    years: int = 0
    level: float = 0.0

    @property
    def shown(self) -> str:
        """A format for its figure."""
        return ".4g" if self.figure == WEALTH else ".2%"

    def __str__(self) -> str:
        return f"{self.label} {self.side} {self.value:{self.shown}}"


def percentile_label(years: int, level: float) -> str:
    number = f"{100 * level:g}"
    is_whole = number.isdecimal() and number[-2:-1] != "1"
    ending = {"1": "st", "2": "nd", "3": "rd"}.get(number[-1] * is_whole, "th")
    return f"{number}{ending} percentile after {years} year{'s' * (years > 1)}"


def academy_points(where: str = "") -> list[Target]:
    return [
        _point(years, level, wealth, AT_MOST if level < 0.5 else AT_LEAST, where)
        for years, row in POINTS.items()
        for level, wealth in zip(LEVELS, row, strict=True)
        if wealth is not None
    ]


def _point(years: int, level: float, wealth: float, side: str, where: str) -> Target:
    return Target(WEALTH, 0, side, wealth, percentile_label(years, level), where, years, level)


def read_targets(reader: Reader, indices: Sequence[str]) -> list[Target]:
    """The targets for a fit of these indices. Raises InputError if any is incomplete."""
    choice, rows = reader.scalar(TARGETS), read_rows(reader, OWN_POINTS)
    long_run = read_rows(reader, LONG_RUN)
    reader.finish()
    found = academy_points(reader.where(TARGETS)) if choice == ACADEMY else []
    if choice == TABLE:
        found += _own_points(rows)
        if not rows:
            reader.refuse(TARGETS, "found table, but the Targets sheet has no points. Enter some.")
    elif rows:
        reader.warn(OWN_POINTS[0], f'these points aren\'t used until "{TARGETS.label}" is {TABLE}.')
    found += _long_run(long_run, indices)
    reader.finish()
    return found


def _own_points(rows: Sequence[Row]) -> Iterator[Target]:
    for row in rows:
        for field, value in zip(OWN_POINTS, row.values, strict=True):
            if value is None:
                row.refuse(field, f"found an empty cell. Enter {field.kind.allowed}.")
        if None not in row.values:
            years, level, wealth, side = row.values
            if level == 0.5 and side == AT_MOST and wealth < 1:
                row.warn(OWN_POINTS[1], "this is the median. For 1 in 200, enter 0.5% or 0.005.")
            where = row.reader.place(OWN_POINTS[2], row.area(OWN_POINTS[2]))
            yield _point(years, level, wealth, side, where)


def _long_run(rows: Sequence[Row], indices: Sequence[str]) -> Iterator[Target]:
    seen = set()
    for row in rows:
        typed, *values = row.values
        if (name := named(typed, indices)) is None:
            row.refuse(LONG_RUN[0], unknown(typed, indices, "an index of this fit"))
            continue
        for figure, field, value in zip((MEAN, VOLATILITY), LONG_RUN[1:], values, strict=True):
            if value is None:
                continue
            if (name, figure) in seen:
                row.refuse(field, f"{name} has a long-run {figure} already. Leave one of them.")
            seen.add((name, figure))
            label, where = f"Long-run {figure} of {name}", row.reader.place(field, row.area(field))
            yield Target(figure, indices.index(name), EXACTLY, value, label, where)


def with_spare_rows(values: ByName) -> dict[str, object]:
    """INPUTS by name, with each table at least as long as a new workbook's."""
    found: dict[str, object] = {TARGETS.name: values.get(TARGETS.name) or NONE}
    for table in (OWN_POINTS, LONG_RUN):
        columns = [values.get(field.name) or [] for field in table]
        height = max(table[0].length, *map(len, columns))
        for field, cells in zip(table, columns, strict=True):
            found[field.name] = [*cells, *[None] * (height - len(cells))]
    return found
