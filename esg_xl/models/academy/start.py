"""Reading where a run starts: its curve and its mean reversion point, typed or looked up."""

from dataclasses import dataclass

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.errors import listed
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Area
from esg_xl.models.academy.inputs import LATER_MONTHS, LATER_YIELDS, POINT, START_CURVE, START_DATE
from esg_xl.models.academy.rates import LONG, TERMS
from esg_xl.models.academy.treasury import Curves, ReversionPoint, month_ends, months_for_point
from esg_xl.models.tables import read_column

_LARGEST_MOVE = 0.02  # of the 20-year yield in a month. The history's largest is under this
_HOW_TO_ADD = (
    f'Type the month-ends under "{LATER_MONTHS.label}", or import the Treasury\'s daily par yields '
    "for each missing year and click Calibrate."
)


@dataclass(frozen=True)
class Start:
    """What a run starts from, and what the Treasury's history gives for the same month."""

    month: str
    curve: Floats
    point: float
    treasury_curve: Floats  # NaN where the history has no yield
    by_rule: ReversionPoint | None  # None if the history lacks a month that the rule needs


def read_start(reader: Reader) -> Start | None:
    """The start, or None once the reader has been told why there is none."""
    known = len(reader.problems)
    month, point = reader.scalar(START_DATE), reader.scalar(POINT)
    typed = _read_curve(reader)
    history = month_ends() | read_later(reader)
    if month is None or len(reader.problems) > known:
        return None
    unknown = np.full(len(TERMS), np.nan)
    found = history.get(month, unknown)
    curve = np.where(np.isnan(typed), found, typed)
    long_yields = {each: history.get(each, unknown)[LONG] for each in months_for_point(month)}
    missing = [each for each, value in long_yields.items() if np.isnan(value)]
    by_rule = ReversionPoint.of([*long_yields.values()]) if long_yields and not missing else None
    if np.isnan(curve).any():
        reader.refuse(START_DATE, _lacks_curve(month, curve, history))
        return None
    if point is None and by_rule is None:
        reader.refuse(START_DATE, _lacks_point(month, missing))
        return None
    if by_rule and point is not None and abs(point - by_rule.rounded) > 1e-12:
        message = f"found {100 * point:g}%, where the Academy's rule gives {by_rule.rounded:.2%}"
        reader.warn(POINT, f"{message} for {month}. Empty the cell to use the rule's.")
    if others := [TERMS[j] for j in np.flatnonzero(np.abs(curve - found) > 1e-12)]:
        message = f"it differs from the Treasury's curve of {month} at {listed(others, 10)}."
        reader.warn(START_CURVE, f"{message} Empty the cells to use the Treasury's.")
    return Start(month, curve, point or (by_rule.rounded if by_rule else 0), found, by_rule)


def _read_curve(reader: Reader) -> Floats:
    if reader.is_blank(START_CURVE):
        typed: list[float | None] = [None] * len(TERMS)
    else:
        typed = read_column(reader, START_CURVE, len(TERMS))
    reader.values[START_CURVE.name] = typed
    return np.array(typed, float)


def read_later(reader: Reader) -> Curves:
    """The months that the user has added. The record keeps only the rows that are filled."""
    known, months = len(reader.problems), reader.items(LATER_MONTHS)
    reader.warn_of_overflow(LATER_MONTHS, "Insert rows inside the table to make it longer.")
    table = np.full((len(months), len(TERMS)), np.nan)
    if not reader.is_blank(LATER_YIELDS):
        table = reader.table(LATER_YIELDS, [month or "no month" for month in months], TERMS)
    later: Curves = {}
    for i, (month, row) in enumerate(zip(months, table, strict=True)):
        if len(reader.problems) > known or (month is None and np.isnan(row).all()):
            continue
        if month is None or month in later:
            fault = (
                f"{month} is listed twice. Clear one row" if month else "these yields have no month"
            )
            reader.refuse(LATER_MONTHS, f"{fault}." + " Enter it." * (not month), Area(i, 0))
            continue
        later[month] = row
    for i, month in enumerate(months):
        if month in later and (doubt := _doubt(month, later)):
            reader.warn(LATER_YIELDS, doubt, Area(i, 0, 1, len(TERMS)), month)
    reader.values |= later_inputs(later)
    # A cell that is left empty in a month that we hold takes our yield.
    return {m: np.where(np.isnan(row), month_ends().get(m, row), row) for m, row in later.items()}


def later_inputs(later: Curves) -> dict[str, list[object]]:
    """The values of the two inputs that hold these months."""
    rows = [np.ma.masked_invalid(later[month]).tolist() for month in sorted(later)]
    return {
        LATER_MONTHS.name: [*sorted(later)] or [None],
        LATER_YIELDS.name: rows or [[None] * len(TERMS)],
    }


def _doubt(month: str, later: Curves) -> str:
    row, before = later[month], str(np.datetime64(month) - 1)
    if month in month_ends():
        differs = (np.abs(row - month_ends()[month]) > 1e-12).any()
        return "these differ from the Treasury's yields, and are used in their place." * bool(
            differs
        )
    previous = (month_ends() | later).get(before)
    if previous is not None and abs(row[LONG] - previous[LONG]) > _LARGEST_MOVE:
        return (
            f"the 20-year yield is {row[LONG]:.2%}, after {previous[LONG]:.2%} a month before. "
            "Check that these are nominal par yields."
        )
    return ""


def _lacks_curve(month: str, curve: Floats, history: Curves) -> str:
    or_type = f'type all of the "{START_CURVE.label}"'
    if month in history:
        lacking = listed([TERMS[j] for j in np.flatnonzero(np.isnan(curve))], 10)
        return f'found {month}, which has no {lacking} under "{LATER_MONTHS.label}". Fill them in.'
    span = f"found {month}, but the Treasury's history is of {min(history)} to {max(history)}"
    if month < min(history):
        return f'{span}. Enter a later month, or {or_type} and the "{POINT.label}".'
    span += ", without that month" * (month < max(history))
    return f"{span}. {_HOW_TO_ADD} Or {or_type}."


def _lacks_point(month: str, missing: list[str]) -> str:
    or_type = f'type the "{POINT.label}"'
    if not missing:
        return f"found {month}, but the rule needs a December before it. Instead, {or_type}."
    return (
        f"found {month}, whose point needs the 20-year yield of {listed(missing, 3)}. "
        f"{_HOW_TO_ADD} Or {or_type}."
    )
