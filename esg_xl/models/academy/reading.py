"""The checks that turn the Academy model's inputs into a model, and into a set of scenarios."""

from collections import Counter
from dataclasses import replace

import numpy as np

from esg_xl.errors import listed
from esg_xl.inputs.fields import ByName, Input
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Area, describe
from esg_xl.models.academy import exclusion, funds, inputs, picking
from esg_xl.models.academy.funds import BONDS, EQUITIES, Bond, Equity
from esg_xl.models.academy.generator import SCENARIOS, AcademyGenerator
from esg_xl.models.academy.inputs import ALL, EXCLUSION, LIST, NUMBERS, SCENARIO_SET, SEED
from esg_xl.models.academy.model import RATE_SHOCKS, AcademyModel
from esg_xl.models.academy.rates import TERMS, RateProcess, Treasuries
from esg_xl.models.academy.start import read_start
from esg_xl.models.tables import read_column, read_correlation
from esg_xl.runs.run import Labels, Run
from esg_xl.runs.settings import BASIS

_NOT_THEIRS = "These are not the Academy's scenarios."
_MOST_RANKED = 1_000_000


def read_model(reader: Reader) -> AcademyModel | None:
    """The model, or None once the reader has any problem."""
    for field in (BASIS, inputs.RULE, *inputs.OF_RATES, *inputs.OF_FUNDS, *inputs.EXPORT):
        reader.scalar(field)
    start, chosen = read_start(reader), _read_set(reader)
    equities = [read_column(reader, field, len(EQUITIES)) for field in inputs.EQUITY_COLUMNS]
    bonds = [read_column(reader, field, len(BONDS)) for field in inputs.BOND_COLUMNS]
    rate_correlations = read_correlation(reader, inputs.RATE_CORRELATIONS, RATE_SHOCKS)
    fund_correlations = read_correlation(reader, inputs.FUND_CORRELATIONS, funds.SHOCKS)
    if reader.problems or start is None:
        return None
    values = reader.values
    process = RateProcess(
        tau1=start.point,
        bounds_old_rate=values[inputs.RULE.name] == inputs.RULE_2014,
        **{part: values[field.name] for part, field in inputs.RATE_PROCESS.items()},
    )
    model = AcademyModel(
        treasuries=Treasuries(
            process=process,
            start=start.curve,
            decay=values[inputs.DECAY.name],
            grading_months=values[inputs.GRADING.name],
            floor=values[inputs.FLOOR.name],
        ),
        rate_correlations=rate_correlations,
        equities=tuple(map(Equity._make, zip(*equities, strict=True))),
        bonds=tuple(
            Bond._make(row) for row in zip(*bonds, [values[inputs.ACCRUAL.name]] * 3, strict=True)
        ),
        fund_correlations=fund_correlations,
        government_share=values[inputs.GOVERNMENT_SHARE.name],
        equity_share=values[inputs.EQUITY_SHARE.name],
        is_exclusion_test=chosen == EXCLUSION,
    )
    _check_bounds(reader, model)
    _warn_of_changes(reader)
    return None if reader.problems else model


def prepare(run: Run, values: ByName) -> Run:
    """Give a run its generator and its scenario numbers."""
    chosen = values[SCENARIO_SET.name]
    if chosen == EXCLUSION:
        numbers = range(1, len(exclusion.NAMES) + 1)
        return replace(run, numbers=numbers, seed=None, generator=exclusion.NoRandomNumbers())
    run = replace(run, generator=AcademyGenerator() if run.seed is None else None)
    if chosen == LIST:
        return replace(run, numbers=sorted(_numbers(values[NUMBERS.name])))
    if chosen == ALL:
        return run
    return replace(run, numbers=picking.pick(whole_set(run, values), chosen))


def whole_set(run: Run, values: ByName) -> Run:
    """The run from which a subset is picked."""
    count = SCENARIOS if run.seed is None else values[inputs.SCENARIOS.name]
    return replace(run, numbers=range(1, count + 1))


def labels_of(field: Input[object], values: ByName) -> Labels:
    """The names of a table's rows and columns."""
    if field is inputs.LATER_YIELDS:
        return Labels(tuple(month or "" for month in values[inputs.LATER_MONTHS.name]), TERMS)
    return {
        inputs.START_CURVE: Labels(TERMS),
        inputs.RATE_CORRELATIONS: Labels(RATE_SHOCKS, RATE_SHOCKS),
        inputs.FUND_CORRELATIONS: Labels(funds.SHOCKS, funds.SHOCKS),
        **dict.fromkeys(inputs.EQUITY_COLUMNS, Labels(EQUITIES)),
        **dict.fromkeys(inputs.BOND_COLUMNS, Labels(BONDS)),
    }.get(field, Labels())


def _numbers(text: str | None) -> list[int]:
    return [int(each) for each in text.split(";")] if text else []


def _read_set(reader: Reader) -> object:
    """Check which scenarios are asked for. The run's settings may not have been read."""
    known, chosen = len(reader.problems), reader.scalar(SCENARIO_SET)
    # The user may have made the name a column of numbers.
    reader.values[NUMBERS.name] = "; ".join(filter(None, reader.items(NUMBERS))) or None
    if len(reader.problems) > known or chosen == EXCLUSION:
        return chosen
    count = reader.values.get(inputs.SCENARIOS.name)
    has_seed = not reader.is_blank(SEED)
    more = f'the Academy\'s generator has {SCENARIOS:,} scenarios. For more, type a "{SEED.label}".'
    if has_seed:
        reader.warn(SEED, f"a seed gives esg-xl's own random numbers. {_NOT_THEIRS}")
    if chosen == LIST:
        numbers = _numbers(reader.values[NUMBERS.name])
        if not numbers:
            reader.refuse(NUMBERS, f"found an empty cell. Enter {NUMBERS.kind.allowed}.")
        elif twice := [str(number) for number, times in Counter(numbers).items() if times > 1]:
            reader.refuse(NUMBERS, f"found {listed(twice)} more than once. List each once.")
        elif max(numbers) > SCENARIOS and not has_seed:
            reader.refuse(NUMBERS, f"found {max(numbers):,}, but {more}")
        elif numbers != sorted(numbers):
            reader.warn(NUMBERS, "they are run and written in rising order, and not as listed.")
    elif count and count > SCENARIOS and not has_seed:
        reader.refuse(inputs.SCENARIOS, f"found {count:,}, but {more}")
    elif count and has_seed and isinstance(chosen, int) and not chosen <= count <= _MOST_RANKED:
        message = f"found {count:,}. To pick {chosen:,}, enter from {chosen:,} to {_MOST_RANKED:,}."
        reader.refuse(inputs.SCENARIOS, message)
    return chosen


def _check_bounds(reader: Reader, model: AcademyModel) -> None:
    def check(lowest: float, highest: float, field: Input[object], row: int, of: str = "") -> None:
        if highest < lowest:
            message = f"found {highest:.2%}, which is below the lowest, {lowest:.2%}. Enter more."
            reader.refuse(field, message, reader.item_area(field, row), of)

    rates = model.treasuries.process
    check(rates.lowest, rates.highest, inputs.RATE_PROCESS["highest"], 0)
    highest = inputs.EQUITY_COLUMNS[Equity._fields.index("highest")]
    for row, (name, fund) in enumerate(zip(EQUITIES, model.equities, strict=True)):
        check(fund.lowest, fund.highest, highest, row, name)


def _warn_of_changes(reader: Reader) -> None:
    """Warn once of each parameter that isn't the Academy's, at its first such cell."""
    theirs = inputs.academy_values()
    for field in inputs.PARAMETERS:
        found, usual = (np.array(each[field.name], object) for each in (reader.values, theirs))
        places = [at for at in np.ndindex(usual.shape) if not _is_same(found[at], usual[at])]
        if field.is_symmetric:
            places = [(i, j) for i, j in places if i > j]
        if not places:
            continue
        first, more = places[0], f", and {len(places) - 1} more differ" * (len(places) > 1)
        area = reader.item_area(field, first[0]) if len(first) == 1 else Area(*first or (0, 0))
        labels = (names[at] for names, at in zip(labels_of(field, {}), first, strict=False))
        message = f"found {describe(found[first])}, where the Academy has {describe(usual[first])}"
        reader.warn(field, f"{message}{more}. {_NOT_THEIRS}", area, ", ".join(labels))


def _is_same(found: object, usual: object) -> bool:
    if isinstance(found, float) and isinstance(usual, float | int):
        return abs(found - usual) < 1e-14  # as 12.515% and 0.12515 may differ
    return found == usual
