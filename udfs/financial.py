"""Formulas of the financial model. They take the tables of ModelInput, or others like them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from esg_xl.addin.formulas import OMITTED, Argument, formula
from esg_xl.arrays import Floats
from esg_xl.inputs.fields import Input, Number
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Area, Grid, Values
from esg_xl.models import prescribed
from esg_xl.models.financial import inputs, reading
from esg_xl.models.financial.curves import TERMS, inflation_curve, real_curve
from esg_xl.models.financial.family import FAMILY
from esg_xl.models.financial.processes import SHOCKS, MeanReverting, RealRates
from esg_xl.models.tables import read_correlation
from esg_xl.runs import settings

from .parameters import SAMPLING_HELP, Given, one_scenario

_HELP = {
    "maturity": "In years, from 0 to 100. It may be a row or a column.",
    "processes": "esg_processes: the speed, mean, volatility and start of each process.",
    "correlation": "Of the real short rate with its level: a number, or esg_shock_correlations.",
    "inflation": "The inflation rate now, if it isn't the start in the table.",
    "real_rate": "The real short rate now, if it isn't the start in the table.",
    "level": "The real rate's level now, if it isn't the start in the table.",
    "term_premium": "esg_term_premium, unless it is 0. Fitting the rates sets it.",
}
_MOST_MATURITIES = 2_000


def _help(*names: str) -> dict[str, str]:
    return {name: _HELP[name] for name in ("maturity", "processes", *names)}


@formula(**_help("inflation"))
def ESG_INFLATION_YIELD(
    maturity: Argument, processes: Argument, inflation: Argument = OMITTED
) -> Floats:
    """The continuously compounded inflation yield, by Vasicek's formula."""
    return _inflation(maturity, processes, inflation)


@formula(**_help("correlation", "real_rate", "level", "term_premium"))
def ESG_REAL_YIELD(
    maturity: Argument,
    processes: Argument,
    correlation: Argument,
    real_rate: Argument = OMITTED,
    level: Argument = OMITTED,
    term_premium: Argument = OMITTED,
) -> Floats:
    """The continuously compounded real yield of the two-factor model, with no floor and no fit to
    Treasury yields.
    """
    return _real(maturity, processes, correlation, real_rate, level, term_premium)


@formula(**_help("correlation", "inflation", "real_rate", "level", "term_premium"))
def ESG_NOMINAL_YIELD(
    maturity: Argument,
    processes: Argument,
    correlation: Argument,
    inflation: Argument = OMITTED,
    real_rate: Argument = OMITTED,
    level: Argument = OMITTED,
    term_premium: Argument = OMITTED,
) -> Floats:
    """The sum of the inflation yield and the real yield. It has no floor and no fit to Treasury
    yields: for the curve that a run starts from, use esg_starting_yields.
    """
    real = _real(maturity, processes, correlation, real_rate, level, term_premium)
    return _inflation(maturity, processes, inflation) + real


@formula(
    seed="The seed of the run.",
    scenario="Which scenario, from 1.",
    years="Its length.",
    series='Such as "nominal_10y; large_stocks", or "real" for a whole curve.',
    processes=_HELP["processes"],
    stocks="esg_stocks.",
    correlations="esg_shock_correlations.",
    frequency='"annual", unless "monthly" is given.',
    treasury_yields="esg_treasury_yields, if the run starts from the market.",
    floors="esg_floors: on inflation, real and nominal yields.",
    stock_returns='"price", unless "total" is given.',
    rate_scenario="esg_rate_scenario.",
    rate_floor="esg_rate_floor.",
    rate_shifts="esg_rate_shifts.",
    inflation_path="esg_inflation_path.",
    equity_returns="esg_equity_returns.",
    equity_scope="esg_equity_scope.",
    **SAMPLING_HELP,
    term_premium=_HELP["term_premium"],
)
def ESG_FINANCIAL(
    seed: Argument,
    scenario: Argument,
    years: Argument,
    series: Argument,
    processes: Argument,
    stocks: Argument,
    correlations: Argument,
    frequency: Argument = OMITTED,
    treasury_yields: Argument = OMITTED,
    floors: Argument = OMITTED,
    stock_returns: Argument = OMITTED,
    rate_scenario: Argument = OMITTED,
    rate_floor: Argument = OMITTED,
    rate_shifts: Argument = OMITTED,
    inflation_path: Argument = OMITTED,
    equity_returns: Argument = OMITTED,
    equity_scope: Argument = OMITTED,
    sampling: Argument = OMITTED,
    scenarios: Argument = OMITTED,
    term_premium: Argument = OMITTED,
) -> Floats:
    """One scenario of the financial model: a column for each series, and a row for each period from
    0. It equals that of a full run, if you give every input that you have changed.
    """
    given: dict[Input[object], Argument] = {
        settings.SEED: seed,
        settings.YEARS: years,
        settings.SCENARIOS: scenarios,
        settings.SAMPLING: sampling,
        settings.OUTPUT_FREQUENCY: frequency,
        inputs.STOCK_RETURNS: stock_returns,
        inputs.WRITTEN: series,
        inputs.TERM_PREMIUM: term_premium,
        inputs.RATE_SCENARIO: rate_scenario,
        inputs.RATE_FLOOR: rate_floor,
        inputs.RATE_SHIFTS: rate_shifts,
        inputs.INFLATION_PATH: inflation_path,
        prescribed.EQUITY_RETURNS: equity_returns,
        prescribed.EQUITY_SCOPE: equity_scope,
    }
    grids = {field.name: argument.grid() for field, argument in given.items() if argument}
    grids[inputs.CORRELATIONS.name] = _padded(correlations, len(SHOCKS), len(SHOCKS))
    grids[inputs.TREASURY_YIELDS.name] = _listed(treasury_yields, len(TERMS))
    limits = _listed(floors, len(inputs.FLOORS))
    grids |= {field.name: _cell(limits, i, 0) for i, field in enumerate(inputs.FLOORS)}
    grids |= _cells(processes, list(inputs.PROCESSES.values()), inputs.PARTS)
    grids |= _cells(stocks, [inputs.LARGE, inputs.SMALL], tuple(inputs.LARGE))
    source = Given(grids, Values(FAMILY.template.defaults()))
    return one_scenario(source, FAMILY, seed, years, scenario, scenarios)[:, 2:]


def _inflation(maturity: Argument, processes: Argument, inflation: Argument) -> Floats:
    process, years = _process(processes, inputs.INFLATION, inflation), _maturities(maturity)
    return inflation_curve(process, years.ravel()).at(process.start).reshape(years.shape)


def _real(
    maturity: Argument,
    processes: Argument,
    correlation: Argument,
    real_rate: Argument,
    level: Argument,
    term_premium: Argument,
) -> Floats:
    short = _process(processes, inputs.REAL_RATE, real_rate)
    long, years = _process(processes, inputs.REAL_LEVEL, level), _maturities(maturity)
    premium = term_premium.one(inputs.TERM_PREMIUM.kind, 0.0)
    curve = real_curve(RealRates(short, long, _correlation(correlation), premium), years.ravel())
    return curve.at(short.start, long.start).reshape(years.shape)


def _maturities(maturity: Argument) -> Floats:
    years = maturity.table(Number(0, 100))
    if years.size > _MOST_MATURITIES:
        raise maturity.refuse(f"found {years.size:,} of them. Give {_MOST_MATURITIES:,} or fewer.")
    return years


def _process(table: Argument, block: Mapping[str, Input[float]], now: Argument) -> MeanReverting:
    grids = _cells(table, list(inputs.PROCESSES.values()), inputs.PARTS)
    grids |= {block["start"].name: now.grid()} if now else {}
    process = reading.read_process(reader := Reader(Given(grids, Values({}))), block)
    reader.finish()
    return process


def _correlation(given: Argument) -> float:
    if max(given.shape) <= 1:
        return given.one(inputs.CORRELATIONS.kind)
    grids = {inputs.CORRELATIONS.name: _padded(given, len(SHOCKS), len(SHOCKS))}
    reader = Reader(Given(grids, Values({})))
    matrix = read_correlation(reader, inputs.CORRELATIONS, SHOCKS)
    reader.finish()
    return float(matrix[1, 2])


def _cells(
    table: Argument, blocks: Sequence[Mapping[str, Input[float]]], parts: Sequence[str]
) -> dict[str, Grid]:
    grid = _padded(table, len(blocks), len(parts))
    return {
        field.name: _cell(grid, i, parts.index(part))
        for i, block in enumerate(blocks)
        for part, field in block.items()
    }


def _cell(grid: Grid, row: int, column: int) -> Grid:
    return Grid([[grid.values[row][column]]], lambda _: grid.locate(Area(row, column)))


def _listed(given: Argument, count: int) -> Grid:
    return _padded(given, count, 1, turned=given.shape[0] == 1)


def _padded(given: Argument, height: int, width: int, turned: bool = False) -> Grid:
    """An argument loses its last rows and columns if they are empty."""
    grid = given.grid(turned)
    if grid.area.height > height or grid.area.width > width:
        found = "found {} rows by {} columns.".format(*given.shape)
        raise given.refuse(f"{found} Give at most {height} by {width}, as on ModelInput.")
    rows = [*grid.values, *[[]] * height][:height]
    return replace(grid, values=[[*row, *[None] * width][:width] for row in rows])
