"""Which of a history's series is which: an index, a Treasury yield, consumer prices and so on."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from esg_xl.errors import listed, refusal
from esg_xl.history import options
from esg_xl.history.column import Column
from esg_xl.history.options import ANNUAL, QUARTERLY, RATES, Options
from esg_xl.history.series import Series, read_series, shifted
from esg_xl.history.sheets import Told
from esg_xl.inputs.fields import ByName, Input
from esg_xl.inputs.rows import named, unknown
from esg_xl.models.economy import inputs
from esg_xl.models.financial.series_history import (
    is_consumer_prices,
    is_credit,
    is_treasury,
    within_dates,
    words_about,
)

_UNEMPLOYMENT = re.compile(r"(?i)unemploy|unrate|jobless|arbeitslos|ch.mage")
_REAL_ESTATE = re.compile(r"(?i)real.?estate|property|ncreif|\bnpi\b|immobil")


@dataclass(frozen=True)
class Roles:
    """The columns, by what each is fitted as."""

    indices: Sequence[Column] = ()
    yields: Sequence[Column] = ()
    cpi: Column | None = None
    unemployment: Column | None = None
    real_estate: Column | None = None
    credit: Column | None = None


def _is_unemployment(series: Series) -> bool:
    return bool(_UNEMPLOYMENT.search(words_about(series)))


def _is_real_estate(series: Series) -> bool:
    """A daily or monthly one is of traded shares, and so is an index."""
    return series.frequency in (QUARTERLY, ANNUAL) and bool(
        _REAL_ESTATE.search(words_about(series))
    )


_TESTS: dict[Input[str], Callable[[Series], bool]] = {
    inputs.FIT_CPI: is_consumer_prices,
    inputs.FIT_UNEMPLOYMENT: _is_unemployment,
    inputs.FIT_REAL_ESTATE: _is_real_estate,
    inputs.FIT_CREDIT: is_credit,
}


def assign_roles(columns: Sequence[Column], asked: Options, choices: ByName, told: Told) -> Roles:
    """Go by what the user has said, then by names. The columns come back with any shifts made."""
    columns = within_dates(shifted(columns, asked.shift, told), asked, told)
    rest = {each.name: each for each in read_series(columns, replace(asked, shift=None), Told())}
    taken: dict[Input[str], Column | None] = {}
    for field in _TESTS:
        if typed := choices.get(field.name):
            if typed.casefold() != inputs.NONE and not named(typed, [*rest]):
                raise refusal(field.name, unknown(typed, [*rest], "a series of this history"))
            taken[field] = rest.pop(name).column if (name := named(typed, [*rest])) else None
    for field, test in _TESTS.items():
        alike = [name for name, each in rest.items() if test(each)]
        if field not in taken:
            taken[field] = rest.pop(alike.pop(0)).column if alike else None
        if (column := taken[field]) is None:
            continue
        told.notes.append(f"{column.name} was taken for {field.label.lower()}.")
        if alike:
            fix = f'To use one, put its name in "{field.label}" on the Economy sheet.'
            told.warnings.append(f"Left out {listed(alike)}, since {column.name} was used. {fix}")
        rest = {name: each for name, each in rest.items() if name not in alike}
    yields = [each for each in rest.values() if is_treasury(each)]
    rates = [each for each in rest.values() if each.meaning.kind == RATES and each not in yields]
    if rates:
        told.warnings.append(
            f"Left out {listed([each.name for each in rates])}: rates that aren't headed as "
            "nominal Treasury yields of some maturity. If one has a part in the model, name it on "
            "the Economy sheet. If it is an index, say so with "
            f"{options.how_to_say(rates[0].name, options.PRICES)}."
        )
    return Roles(
        indices=[each.column for each in rest.values() if each.meaning.kind != RATES],
        yields=[each.column for each in yields],
        cpi=taken[inputs.FIT_CPI],
        unemployment=taken[inputs.FIT_UNEMPLOYMENT],
        real_estate=taken[inputs.FIT_REAL_ESTATE],
        credit=taken[inputs.FIT_CREDIT],
    )
