"""Calibrate, for the Academy's model. Nothing is fitted: it takes later month-ends from History."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from esg_xl.errors import counted, listed, refusal
from esg_xl.history import options
from esg_xl.history.series import read_series
from esg_xl.history.sheets import Told
from esg_xl.history.yields import is_yield, to_yields
from esg_xl.inputs.fields import ByName
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Area, Values
from esg_xl.models.academy import inputs
from esg_xl.models.academy.inputs import LATER_MONTHS, START_DATE
from esg_xl.models.academy.rates import LONG, MATURITIES, TERMS
from esg_xl.models.academy.reading import read_model
from esg_xl.models.academy.start import Start, later_inputs, read_later, read_start
from esg_xl.models.academy.treasury import Curves, month_ends
from esg_xl.models.calibration import Calibration, Fitted
from esg_xl.pages.page import Page
from esg_xl.runs.settings import BASIS
from esg_xl.sheets import calibration_frame

_DAILY = "Use the Treasury's daily par yield curve rates, as it publishes them."


def calibrate(calibration: Calibration) -> Fitted:
    """Add the history's months to the later ones, and if any is new, start from the last."""
    told, before = calibration.told, Reader(calibration.source)
    found = _month_ends_in(calibration)
    typed_date, later = before.scalar(START_DATE), read_later(before)
    before.finish()
    new = {month: curve for month, curve in found.items() if month not in month_ends()}
    _tell_of_changes(new, later, told)
    added = new.keys() - later.keys()
    # A date that was typed while its month was missing is the one that the user wants.
    month = typed_date if typed_date in added or not added else max(added | later.keys())
    for each, curve in new.items():
        later[each] = np.where(np.isnan(curve), later.get(each, curve), curve)
    changes = {START_DATE.name: month, **later_inputs(later)}
    reader = Reader(Values(changes, "", calibration.source))
    read_model(reader)
    reader.finish()
    start = read_start(Reader(reader.source))
    assert start is not None
    calibration.values.update(reader.values | {BASIS.name: inputs.BASIS})
    told.warnings.extend(reader.warnings)
    told.notes.append("Nothing is fitted, since the Academy fixed the parameters.")
    moved = "still" if month == typed_date else "now"
    basis = f"The start is {moved} {month}, with a mean reversion point of {start.point:.2%}"

    def pages(choices: ByName) -> list[Page]:
        return [_page(choices, start, new, basis, told)]

    figures = {
        "model": inputs.NAME,
        "start_date": month,
        "reversion_point": start.point,
        "start_curve": dict(zip(TERMS, start.curve.tolist(), strict=True)),
        "months_added": len(new),
    }
    return calibration.finish(basis, figures, pages)


def _month_ends_in(calibration: Calibration) -> Curves:
    """The history's curves at our ten maturities, in the months that have a 20-year yield."""
    asked, told = replace(calibration.asked, frequency=options.AUTO), calibration.told
    series = [
        each
        for each in read_series(calibration.columns, asked, told)
        if is_yield(each) and np.isclose(each.meaning.maturity or 0, MATURITIES).any()
    ]
    if not any(each.meaning.maturity == MATURITIES[LONG] for each in series):
        names = listed([column.name for column in calibration.columns])
        raise refusal(calibration.origin, f"found {names}, and no 20-year yield. {_DAILY}")
    yields = to_yields(series, asked, told)
    table = np.full((len(yields.months), len(TERMS)), np.nan)
    table[:, np.abs(yields.maturities[:, None] - MATURITIES).argmin(axis=1)] = yields.values
    found = {m: row for m, row in zip(yields.labels, table, strict=True) if not np.isnan(row[LONG])}
    shared = [month for month in found if month in month_ends()]
    others = [m for m in shared if np.nanmax(np.abs(found[m] - month_ends()[m])) > 0.000051]
    if 2 * len(others) > len(shared):
        message = (
            f"its yields differ from the Treasury's month-ends in {len(others):,} of the "
            f"{counted(len(shared), 'month')} that both have. They may be averages, or real yields."
        )
        raise refusal(calibration.origin, f"{message} {_DAILY}")
    if others:
        told.warnings.append(
            f"The history differs from our month-ends in {listed(others, 4)}. Ours were kept."
        )
    if yields.were_monthly and not shared:
        told.warnings.append(
            "These monthly yields were taken as month-ends. If they are averages, as FRED's GS20 "
            f"is, they are wrong for this. {_DAILY}"
        )
    if not found:
        raise refusal(calibration.origin, f"no whole month has a 20-year yield. {_DAILY}")
    return found


def _tell_of_changes(new: Curves, later: Curves, told: Told) -> None:
    if new:
        where = f'under "{LATER_MONTHS.label}"'
        told.notes.insert(0, f"{counted(len(new), 'month')}, up to {max(new)}, went {where}.")
    else:
        told.notes.insert(
            0, f"The history has no month after {max(month_ends())}, so none was added."
        )
    if changed := [m for m in new if m in later and (np.abs(new[m] - later[m]) > 1e-9).any()]:
        told.warnings.append(f"The history's yields replace other ones for {listed(changed, 4)}.")


def _page(choices: ByName, start: Start, new: Collection[str], basis: str, told: Told) -> Page:
    groups = calibration_frame.choices()
    page = calibration_frame.frame(groups, choices, basis, [64] * len(TERMS))
    page.warn(told.warnings)
    title = f"The starting curve, and {counted(len(new), 'later month')} from this history"
    row = calibration_frame.matrix(page, 3, title, [start.month], TERMS, start.curve[None], "0.00%")
    row = calibration_frame.notes(page, row, told.notes, calibration_frame.RIGHT, 1 + len(TERMS))
    page.printed = Area(0, 0, max(row, calibration_frame.below(groups)), len(page.widths))
    return page
