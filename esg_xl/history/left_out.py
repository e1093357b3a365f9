"""The history after the last date that was asked for, which is read but not used."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from esg_xl.errors import InputError
from esg_xl.history import options, periods
from esg_xl.history.column import Column
from esg_xl.history.options import MONTHLY, TO, Options
from esg_xl.history.series import shifted
from esg_xl.history.sheets import Told


def tell_of_later_dates(columns: Sequence[Column], asked: Options, told: Told) -> None:
    """Say what "To" leaves out. One that a workbook holds may be forgotten, so it is warned of."""
    if not asked.last or not columns:
        return
    with suppress(InputError):  # which the fit raises
        columns = shifted(columns, asked.shift, Told())
    stop = np.datetime64(asked.last) + 1  # one year, month or day on
    days = np.concatenate([column.days[column.filled] for column in columns])
    is_monthly = all(column.frequency == MONTHLY for column in columns)
    later = periods.described(periods.distinct(days[days >= stop]), MONTHLY if is_monthly else None)
    if later and asked.last_cell:
        told.warnings.append(
            f'{asked.last_cell}: "{TO.label}" ({TO.name}) is {asked.last}, which leaves out the '
            f"last {later}. To use the whole history, empty that cell, or give a later date with "
            f"{options.how_to_set(TO)}."
        )
    elif later:
        told.notes.append(f'"{TO.label}" is {asked.last}, which leaves out the last {later}.')
