"""The scenarios' years beside history's. These figures describe, and are no part of the verdict."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from esg_xl.analysis.checks.audit import Audit, unrounded
from esg_xl.analysis.checks.lines import PLAIN, RATE, Line, Section
from esg_xl.analysis.moments import Moments
from esg_xl.arrays import Floats, Integers
from esg_xl.errors import InputError, listed
from esg_xl.history import options, periods
from esg_xl.history.options import MONTHLY
from esg_xl.history.reading import read_columns
from esg_xl.history.returns import to_returns
from esg_xl.history.sheets import Told
from esg_xl.history.yields import Yields
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.rows import named
from esg_xl.models.academy import rates as treasury_terms
from esg_xl.models.academy.treasury import month_ends
from esg_xl.models.economy import inputs
from esg_xl.models.economy.model import CASH, CPI, EconomyModel
from esg_xl.models.economy.roles import Roles, assign_roles
from esg_xl.models.financial.processes import MONTHS
from esg_xl.models.financial.rates import Floors
from esg_xl.models.financial.rates_history import for_prices, read_yields, zeros_of
from esg_xl.models.financial.series_history import values_at, yearly_inflation
from esg_xl.runs.model import ANNUAL, Block
from esg_xl.sheets.history import history_sheet

_NEAR_ZERO, _NOTABLE = 0.0025, 0.005
_TEMPLATE_MONTHS = "1990-01", "2025-12"  # to which a new workbook's rates are fitted


class _Years(NamedTuple):
    """Years, each by the yields at its start and end, and what happened over it."""

    short_before: Floats
    short: Floats
    long_before: Floats
    long: Floats
    inflation: Floats
    index_return: Floats


def _quantities(years: _Years, floor: float | None) -> dict[str, Floats]:
    def under(limit: float, values: Floats) -> Floats:
        return np.where(np.isnan(values), np.nan, values < limit)

    short, long, at_floor = years.short, years.long, -np.inf if floor is None else floor + 1e-12
    return {
        "the 3-month yield": short,
        "the 10-year yield": long,
        "a year's inflation": years.inflation,
        "a year's change in the 3-month yield": short - years.short_before,
        "a year's change in the 10-year yield": long - years.long_before,
        "the first index's return": years.index_return,
        "the 3-month yield is at the floor": under(at_floor, short),
        "the 3-month yield is under 0.25%": under(_NEAR_ZERO, short),
        "the 3-month yield is negative": under(0, short),
        "the 10-year yield is at the floor": under(at_floor, long),
        "the 10-year yield is negative": under(0, long),
        "the curve is inverted, from 3 months to 10 years": under(0, long - short),
    }


_LEVELS, _MOVES, _SHARES = range(3), range(3, 6), range(6, 12)  # positions among the quantities
_PAIRS = ((5, 4), (5, 2), (3, 4), (0, 2), (1, 2))


def beside_history(model: EconomyModel, audit: Audit) -> list[Section]:
    """The sections, for a model that has its floors, and continuous zero yields."""
    past, source = _history(model, audit)
    quantities = _quantities(past, model.floors.nominal)
    (history := Moments(len(quantities))).add(np.array([*quantities.values()]))
    found, names = _simulated(model, audit), [*quantities]

    def line(label: str, figure: Callable[[Moments], float], shown: str = RATE) -> Line:
        then = float(figure(history))
        return Line(label, None if np.isnan(then) else then, float(figure(found)), None, "", shown)

    def mean(label: str, j: int) -> Line:
        return line(f"{label} {names[j]}", lambda moments: moments.mean[j])

    def deviation(j: int) -> Line:
        return line(f"Deviation of {names[j]}", lambda moments: moments.deviation[j])

    def correlation(i: int, j: int) -> Line:
        label = f"Correlation of {names[i]} with {names[j]}".replace(
            "a year's change", "the change"
        )
        return line(label, lambda moments: moments.correlations[i, j], PLAIN)

    has_floor = model.floors.nominal is not None
    figures = [
        *(mean("Mean of", j) for j in _LEVELS),
        *map(deviation, (*_LEVELS, *_MOVES)),
        *(correlation(*pair) for pair in _PAIRS),
        *(mean("Share in which", j) for j in _SHARES if has_floor or "floor" not in names[j]),
    ]
    note = (
        f"Over every year of the scenarios, with the floors. Yields are continuous zeros. {source}"
    )
    sections = [
        Section("Rates and inflation, beside history", figures, note, ("History", "Scenarios"))
    ]
    if model.floors != Floors():
        free = _simulated(replace(model, floors=Floors()), audit)
        labels = {0: f"Mean of {names[0]}", 1: f"Mean of {names[1]}", -1: "Mean return on cash"}
        effects = [
            Line(label, float(free.mean[j]), float(found.mean[j]), None, "")
            for j, label in labels.items()
        ]
        note = "A floor lifts the yields that would be below it, so it raises their mean."
        sections.append(Section("What the floors do", effects, note, ("Without", "With them")))
    gaps = {f.name: f.maturity * np.interp(f.maturity, *model.gap_curve) for f in model.funds[1:]}
    if gains := [f"{name} {gain:+.1%}" for name, gain in gaps.items() if abs(gain) >= _NOTABLE]:
        note = (
            "The starting yields differ from the model's own curve, and that gap fades over the "
            f"first year. In every scenario it adds to that year's return about: {listed(gains)}."
        )
        sections.append(Section("What the starting curve does", (), note))
    return sections


def _simulated(model: EconomyModel, audit: Audit) -> Moments:
    """The moments of each of the quantities, and then of the return on cash."""
    moments = Moments(_SHARES.stop + 1)
    for block in audit.blocks(replace(unrounded(audit.run, ANNUAL), model=model)):
        series = dict(zip(model.series, block.values, strict=True))
        rows = _quantities(_simulated_years(block, series), model.floors.nominal).values()
        moments.add(np.array([*rows, series[CASH][:, 1:]]).reshape(_SHARES.stop + 1, -1))
    return moments


def _simulated_years(block: Block, series: Mapping[str, Floats]) -> _Years:
    short, long = series["nominal_3m"], series["nominal_10y"]
    inflation = np.diff(np.log(series[CPI]))
    return _Years(
        short[:, :-1], short[:, 1:], long[:, :-1], long[:, 1:], inflation, block.values[0, :, 1:]
    )


def _history(model: EconomyModel, audit: Audit) -> tuple[_Years, str]:
    """The twelve months to each month, and a sentence on where they came from."""
    roles, asked, yields = Roles(), options.Options(), None
    with suppress(InputError):
        asked = options.read_options(reader := Reader(audit.book))
        choices = {field.name: reader.scalar(field) for field in inputs.ROLES}
        columns = read_columns([history_sheet(audit.book)], asked, Told())
        roles, asked = assign_roles(columns, asked, choices, Told()), replace(asked, shift=None)
        yields = read_yields(roles.yields, asked, Told()) if roles.yields else None
    source = (
        "History is the History sheet" if yields else "The yields are the Treasury's month-ends"
    )
    yields = yields or _shipped_yields()
    months, zeros = yields.months, zeros_of(yields)
    short, long = (
        np.array([_between(years, yields.maturities, row) for row in zeros]) for years in (0.25, 10)
    )
    inflation = index = np.full(len(months), np.nan)
    with suppress(InputError):
        if roles.cpi:
            inflation = values_at(months, *yearly_inflation(roles.cpi, for_prices(asked), Told()))
    with suppress(InputError):
        if first := [each for each in roles.indices if named(each.name, model.series[:1])]:
            returns = to_returns(first, for_prices(asked), Told())
            own: Integers = np.array(returns.periods, "M8[M]").astype(np.int64)
            index = np.sum(
                [values_at(months - k, own, returns.values[:, 0]) for k in range(MONTHS)], axis=0
            )
    short_before, long_before = (values_at(months - MONTHS, months, each) for each in (short, long))
    span = " to ".join(periods.labels(months[[0, -1]], MONTHLY))
    return _Years(short_before, short, long_before, long, inflation, index), f"{source}, {span}."


def _shipped_yields() -> Yields:
    first, last = _TEMPLATE_MONTHS
    curves = {month: curve for month, curve in month_ends().items() if first <= month <= last}
    months = np.array([*curves], "M8[M]").astype(np.int64)
    values = np.array([*curves.values()])
    return Yields(treasury_terms.TERMS, treasury_terms.MATURITIES, months, values, False)


def _between(years: float, maturities: Floats, yields: Floats) -> float:
    """A yield by interpolation. NaN if the month's maturities don't reach it."""
    given = ~np.isnan(yields)
    if not given.any():
        return np.nan
    return float(np.interp(years, maturities[given].round(3), yields[given], np.nan, np.nan))
