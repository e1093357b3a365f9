"""The checks that turn the economy model's inputs into a model."""

from collections.abc import Sequence

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.inputs.fields import ByName, Input
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.rows import Row, read_rows
from esg_xl.models.economy import inputs
from esg_xl.models.economy.inputs import FUND_LOSSES, FUND_NAMES, INDEX_CORRELATIONS, SPREAD_LEVELS
from esg_xl.models.economy.model import CASH, OWN_SERIES, SHOCKS, EconomyModel, Fund, Spread
from esg_xl.models.economy.yield_form import YieldForm
from esg_xl.models.financial import inputs as financial
from esg_xl.models.financial import market, processes
from esg_xl.models.financial.curves import MATURITIES, TERMS, inflation_curve, real_curve
from esg_xl.models.financial.processes import MONTHS
from esg_xl.models.financial.rates import Rates
from esg_xl.models.financial.reading import read_process, read_rates
from esg_xl.models.regime import inputs as regime
from esg_xl.models.regime import uncertainty_inputs
from esg_xl.models.tables import RESERVED, read_column
from esg_xl.runs.run import Labels
from esg_xl.runs.settings import SHOWN, STEPS_PER_YEAR, YES
from esg_xl.stochastic.correlation import is_valid

ON_MODEL_INPUT = [processes.SHOCKS.index(name) for name in SHOCKS[:-1]]  # all but the spread's


def read_model(reader: Reader) -> EconomyModel | None:
    """The model that the inputs describe, or None once the reader has any problem."""
    indices, rates = uncertainty_inputs.read_model(reader), read_rates(reader)
    estate, jobless = (
        read_process(reader, block) for block in (financial.REAL_ESTATE, financial.UNEMPLOYMENT)
    )
    reader.scalar(SHOWN)
    funds, values = read_own(reader), reader.values
    if (steps := values[STEPS_PER_YEAR.name]) not in (None, MONTHS):
        fix = "Calibrate to monthly history, or enter 12 with transitions for a month."
        reader.refuse(STEPS_PER_YEAR, f"found {steps}, but this model steps by month. {fix}")
    _check_names(reader, values[regime.INDICES.name], funds)
    if reader.problems or indices is None or rates is None:
        return None
    correlations = with_first_index(rates.correlations, values[INDEX_CORRELATIONS.name])
    if not is_valid(correlations):
        _refuse_correlations(reader, correlations)
        return None
    speed, volatility, start = (values[field.name] for field in inputs.SPREAD.values())
    return EconomyModel(
        **rates.parts,
        indices=indices,
        real_estate=estate,
        unemployment=jobless,
        unemployment_on_inflation=values[financial.UNEMPLOYMENT["inflation"].name],
        spread=Spread(
            speed, _levels(values[SPREAD_LEVELS.name], len(indices.regimes)), volatility, start
        ),
        funds=(Fund(CASH, 1 / MONTHS), *map(_fund, funds)),
        correlations=correlations,
        gap_curve=_gap_curve(rates.rates, np.array(values[financial.TREASURY_YIELDS.name], float)),
        moves_with_cash=values[inputs.WITH_CASH.name] == YES,
        long_run_errors=tuple(values[field.name] for field in inputs.LONG_RUN_ERRORS),
        yield_form=YieldForm(values[inputs.YIELD_KIND.name], values[inputs.COMPOUNDING.name]),
    )


def read_own(reader: Reader) -> list[Row]:
    """Read the Economy sheet. Returns the funds' rows."""
    for field in (inputs.YIELD_KIND, inputs.COMPOUNDING, inputs.WITH_CASH, *inputs.SPREAD.values()):
        reader.scalar(field)
    for field in inputs.LONG_RUN_ERRORS:
        reader.scalar(field)
    read_column(reader, INDEX_CORRELATIONS, len(SHOCKS))
    known = len(reader.problems)
    levels = reader.items(SPREAD_LEVELS, regime.MOST_REGIMES)
    if len(reader.problems) == known and levels[0] is None:
        message = f"found an empty cell. Enter {SPREAD_LEVELS.kind.allowed}."
        reader.refuse(SPREAD_LEVELS, message, reader.item_area(SPREAD_LEVELS, 0), "regime 1")
    reader.values[SPREAD_LEVELS.name] = inputs.in_rows(levels, regime.MOST_REGIMES)
    known = len(reader.problems)
    funds = read_rows(reader, inputs.FUNDS)
    for row in funds if len(reader.problems) == known else ():
        _, maturity, kind, loss = row.values
        for field, value in ((inputs.FUND_MATURITIES, maturity), (inputs.FUND_KINDS, kind)):
            if value is None:
                row.refuse(field, f"found an empty cell. Enter {field.kind.allowed}.")
        if loss and kind == inputs.TREASURY:
            row.refuse(
                FUND_LOSSES, f"found {loss:.2%}, but a Treasury fund has no defaults. Empty it."
            )
    rows = max(inputs.FUND_ROWS, *(len(reader.values[field.name]) for field in inputs.FUNDS))
    for field in inputs.FUNDS:
        reader.values[field.name] = inputs.in_rows(reader.values[field.name], rows)
    return funds


def with_first_index(shocks: Floats, with_index: Sequence[float]) -> Floats:
    """The correlations of the first index's shock and SHOCKS, from those of ModelInput's.

    The spread's is correlated with the others only through the index's.
    """
    first = np.array([1.0, *with_index])
    matrix = np.outer(first, first)
    matrix[1:-1, 1:-1] = shocks[np.ix_(ON_MODEL_INPUT, ON_MODEL_INPUT)]
    matrix[-1, -1] = 1
    return matrix


def labels_of(field: Input[object], values: ByName) -> Labels:
    """The names of a table's rows and columns."""
    if field in inputs.FUNDS:
        return Labels(tuple(name or "" for name in values[FUND_NAMES.name]))
    own: dict[Input[object], Labels] = {
        INDEX_CORRELATIONS: Labels(SHOCKS),
        SPREAD_LEVELS: Labels(tuple(values[regime.REGIME_NAMES.name])),
        financial.CORRELATIONS: Labels(processes.SHOCKS, processes.SHOCKS),
        financial.TREASURY_YIELDS: Labels(TERMS),
    }
    return own.get(field) or regime.labels_of(field, values)


def _fund(row: Row) -> Fund:
    name, maturity, kind, loss = row.values
    is_a_month = maturity < 0.084  # as 0.083 or 0.0833 means
    return Fund(name, 1 / MONTHS if is_a_month else maturity, kind == inputs.CORPORATE, loss or 0.0)


def _levels(typed: Sequence[float | None], regimes: int) -> Floats:
    """Each regime's level. An empty one is the one before."""
    levels = [typed[0] or 0.0]
    for level in typed[1:regimes]:
        levels.append(levels[-1] if level is None else level)
    return np.array(levels)


def _check_names(reader: Reader, indices: Sequence[str | None], funds: Sequence[Row]) -> None:
    taken = {name.casefold() for name in OWN_SERIES}
    clash = "already heads a column of this model's output. Enter another name."
    for i, name in enumerate(indices):
        if name and name.casefold() in taken:
            reader.refuse(regime.INDICES, f'"{name}" {clash}', reader.item_area(regime.INDICES, i))
    taken |= {name.casefold() for name in (*RESERVED, *filter(None, indices))}
    for row in funds:
        if (name := row.values[0]).casefold() in taken:
            row.refuse(FUND_NAMES, f'"{name}" {clash}')
        taken.add(name.casefold())


def _refuse_correlations(reader: Reader, matrix: Floats) -> None:
    """Name the correlation with the first index that is most at fault, and its range."""
    typed, others = matrix[0, 1:-1], matrix[1:-1, 1:-1]
    inverse = np.linalg.inv(others + 1e-9 * np.eye(len(others)))
    # With the rest as they are, each may lie within `room` of `centre`.
    centre = typed - inverse @ typed / np.diag(inverse)
    left = 1 - typed @ inverse @ typed + np.diag(inverse) * (typed - centre) ** 2
    room = np.sqrt(left.clip(min=0) / np.diag(inverse))
    at = int((left * (typed != 0) - 1e12 * (typed == 0)).argmax())
    fix = "Bring these correlations nearer to 0."
    if left[at] > 0:
        low, high = (
            np.ceil(100 * (centre - room)[at]) / 100,
            np.floor(100 * (centre + room)[at]) / 100,
        )
        fix = (
            f"With the others as they are, enter from {low:g} to {high:g}." if low <= high else fix
        )
    reader.refuse(
        INDEX_CORRELATIONS,
        f"found {typed[at]:g}, which no series could have together with the rest of this column "
        f"and the correlations in {reader.place(financial.CORRELATIONS)}. {fix}",
        reader.item_area(INDEX_CORRELATIONS, at),
        SHOCKS[at],
    )


def _gap_curve(rates: Rates, par: Floats) -> tuple[Floats, Floats]:
    """The market less the model at TERMS, and at the coupon dates between those that were typed.

    So the par yields of year 0 are the typed ones.
    """
    if np.isnan(par).all():
        return MATURITIES, rates.market_gaps
    dates, zeros = market.at_coupon_dates(par)
    typed = MATURITIES[~np.isnan(par)]
    between = ~np.isin(dates, MATURITIES) & (dates < typed[-1])
    dates, real = dates[between], rates.real
    own = inflation_curve(rates.inflation, dates).at(rates.inflation.start)
    own += real_curve(real, dates).at(real.short.start, real.level.start)
    order = np.argsort(maturities := np.r_[MATURITIES, dates])
    return maturities[order], np.r_[rates.market_gaps, zeros[between] - own][order]
