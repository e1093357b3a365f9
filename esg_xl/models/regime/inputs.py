"""The regime model's inputs, and the checks that turn them into a model."""

from collections.abc import Sequence

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.inputs.fields import (
    MOST_SERIES,
    ByName,
    Choice,
    Input,
    Number,
    Text,
)
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Area
from esg_xl.models.prescribed import CARRIED, EQUITY_SCOPE, read_equity_returns
from esg_xl.models.regime.catastrophe import read_catastrophe
from esg_xl.models.regime.model import RegimeModel
from esg_xl.models.tables import (
    SUM_TOLERANCE,
    misses_by_rounding,
    read_correlation,
    read_names,
    read_transitions,
)
from esg_xl.runs.run import Labels
from esg_xl.runs.settings import BASIS, FITTED_STEPS_PER_YEAR, STEPS_PER_YEAR
from esg_xl.stochastic.correlation import from_covariance
from esg_xl.stochastic.markov import steady_state

NAME = "regime"
MOST_INDICES, MOST_REGIMES = MOST_SERIES, 6
STEADY, CURRENT = "steady", "current"
MOVE_FIRST, MOVE_AFTER = "move first", "move after"
STANDARD, VBA = "standard", "vba"
_RELATED = 0.3  # a correlation
VBA_WARNING = (
    "These are monthly returns multiplied by 12, as in the VBA workbook, so volatility is 3.5 "
    "times too high. Use them only to compare with old numbers."
)

START_REGIME: Input[int | str] = Input(
    "esg_start_regime",
    "Starting regime",
    Choice((*range(1, MOST_REGIMES + 1), STEADY, CURRENT)),
    "The regime at time 0. steady draws it from the steady state. current draws it from the "
    "probabilities at the end of the calibrated history.",
    unit="or steady, current",
    default=1,
)
TIMING = Input(
    "esg_timing",
    "Regime timing",
    Choice((MOVE_FIRST, MOVE_AFTER)),
    "move first: the regime can change before the first step's returns. move after: the first "
    "step stays in the starting regime, and each draw sets the next step's.",
    unit="in each step",
    default=MOVE_FIRST,
)
SCALING = Input(
    "esg_scaling",
    "Scaling used",
    Choice((STANDARD, VBA)),
    "How the parameters were annualised. It changes no result. vba (monthly returns times 12) "
    "puts a warning on the page and on every run.",
    unit="a label only",
    default=STANDARD,
    optional=True,
)
INDICES = Input(
    "esg_indices",
    "Index",
    Text("a name for the index"),
    "The name that heads this index's column in the output.",
    shape="a row an index",
)
REGIME_NAMES = Input(
    "esg_regime_names",
    "Regime",
    Text("a name for the regime"),
    "A label for reports and messages. The output numbers the regimes from 1.",
    optional=True,
    shape="a row a regime",
)
MEANS = Input(
    "esg_means",
    "Mean",
    Number(-100, 100, percent=True),
    "The mean log return over a year spent in this regime.",
    unit="log return a year",
    shape="a row an index, a column a regime",
    is_fitted=True,
)
VOLATILITIES = Input(
    "esg_volatilities",
    "Volatility",
    Number(0, 10, percent=True),
    "The standard deviation of the log return over a year spent in this regime.",
    unit="a year",
    shape=MEANS.shape,
    is_fitted=True,
)
TRANSITIONS = Input(
    "esg_transitions",
    "Transitions",
    Number(0, 1, percent=True),
    "The chance of moving from the row's regime to the column's in one step. Each row sums to 1. "
    "A regime that can't be entered may have a row of zeros.",
    unit="chance in one step",
    shape="a row and a column for each regime",
    rows_sum_to_one=True,
    is_fitted=True,
)
CURRENT_PROBABILITIES = Input(
    "esg_current_probabilities",
    "Current",
    TRANSITIONS.kind,
    "The chance of each regime at the end of the history. Calibration sets it. It is used when "
    "the starting regime is current.",
    optional=True,
    shape=REGIME_NAMES.shape,
)
CORRELATIONS = tuple(
    Input(
        f"esg_correlation_{regime}",
        f"Correlations in regime {regime}",
        Number(-1, 1),
        "The correlation of two indices' log returns in this regime. Keep the matrix symmetric, "
        "or leave one triangle empty.",
        shape="a row and a column for each index",
        is_symmetric=True,
        is_fitted=True,
    )
    for regime in range(1, MOST_REGIMES + 1)
)
SCALARS: tuple[Input[object], ...] = (
    STEPS_PER_YEAR,
    START_REGIME,
    TIMING,
    FITTED_STEPS_PER_YEAR,
    SCALING,
    BASIS,
)
INPUTS: tuple[Input[object], ...] = (
    *SCALARS,
    INDICES,
    MEANS,
    VOLATILITIES,
    REGIME_NAMES,
    TRANSITIONS,
    CURRENT_PROBABILITIES,
    *CORRELATIONS,
)


def read_model(reader: Reader) -> RegimeModel | None:
    """The model that the inputs describe, or None once the reader has any problem."""
    steps_per_year, timing = reader.scalar(STEPS_PER_YEAR), reader.scalar(TIMING)
    indices = read_names(reader, INDICES, MEANS, "For a larger page, use esg-xl new --indices.")
    regimes = read_regimes(reader)
    transitions = read_transitions(reader, TRANSITIONS, regimes)
    transitions, alike = read_catastrophe(reader, regimes, transitions, steps_per_year)
    start = _read_start(reader, transitions, regimes)
    means = reader.table(MEANS, indices, regimes)
    volatilities = reader.table(VOLATILITIES, indices, regimes)
    correlations = [read_correlation(reader, f, indices) for f in CORRELATIONS[: len(regimes)]]
    _warn_of_basis(reader, steps_per_year, len(regimes))
    most = max(1.0, (steps_per_year or 0) / 25)  # a regime that lasts days may move fast
    for field, table, usual in ((MEANS, means, most), (VOLATILITIES, volatilities, 1.5)):
        for i, j in np.argwhere(np.abs(table) > usual)[:3]:
            reader.warn_of_size(field, table[i, j], Area(i, j), f"{indices[i]}, {regimes[j]}")
    equity_returns = read_equity_returns(reader)
    if reader.problems or steps_per_year is None or start is None:
        return None
    if alike is not None:
        means[:, alike], volatilities[:, alike] = means[0, alike], volatilities[0, alike]
        correlations[alike] = np.ones_like(correlations[alike])
    model = RegimeModel(
        series=indices,
        regimes=regimes,
        annual_means=means.T,
        annual_volatilities=volatilities.T,
        correlations=np.array(correlations),
        transitions=transitions,
        start=start,
        steps_per_year=steps_per_year,
        moves_first=timing == MOVE_FIRST,
        equity_returns=equity_returns,
    )
    _warn_of_those_left_behind(reader, model)
    return model


def _warn_of_those_left_behind(reader: Reader, model: RegimeModel) -> None:
    fixed = model.equity_returns
    if not fixed.by_year or fixed.are_for_all or fixed.carry_others or len(model.series) == 1:
        return
    with_first = from_covariance(model.long_run_covariance)[0, 1:]
    if abs(with_first[nearest := int(np.nan_to_num(np.abs(with_first)).argmax())]) > _RELATED:
        reader.warn(
            EQUITY_SCOPE,
            f"the prescribed returns move {model.series[0]} alone. {model.series[1 + nearest]} "
            f"takes no notice, though their correlation is {with_first[nearest]:.2f}. For the "
            f"other indices to follow, choose {CARRIED}.",
        )


def start_disagrees(start: object, current: Sequence[float | None], regimes: Sequence[str]) -> str:
    """What to say if scenarios start in a regime that the history probably didn't end in."""
    chances = np.array([each or 0.0 for each in current])
    is_known = len(chances) == len(regimes) and abs(chances.sum() - 1) < 0.02
    if not (is_known and isinstance(start, int)) or chances[start - 1] >= 0.5:
        return ""
    likeliest = int(chances.argmax())
    other = f", and {regimes[likeliest]} of {chances[likeliest]:.0%}" * (likeliest != start - 1)
    return (
        f"scenarios start in {regimes[start - 1]}, but at the end of the history it has a chance "
        f"of {chances[start - 1]:.0%}{other}. That can misstate the first year's risk. To start "
        f"from the fitted chances, set {START_REGIME.name} to {CURRENT}."
    )


def labels_of(field: Input[object], values: ByName) -> Labels:
    """The names of a table's rows and columns."""
    indices, regimes = (tuple(values.get(f.name, ())) for f in (INDICES, REGIME_NAMES))
    if len(set(regimes)) < len(regimes):
        regimes = tuple(f"{name} {number}" for number, name in enumerate(regimes, 1))
    if field.shape == MEANS.shape:
        return Labels(indices, regimes)
    if field in CORRELATIONS:
        return Labels(indices, indices)
    if field not in (TRANSITIONS, CURRENT_PROBABILITIES):
        return Labels()
    if len(values.get(TRANSITIONS.name, ())) > len(regimes):  # a chain for each index
        return Labels(tuple(f"{index} {name}" for index in indices for name in regimes), regimes)
    return Labels(regimes, regimes)


def index_names(reader: Reader) -> list[str | None]:
    size = reader.filled_size(MEANS)
    return reader.items(INDICES, size.height if size else 0)


def read_regimes(reader: Reader) -> tuple[str, ...]:
    """The transition matrix sets the number of regimes; the names are only labels."""
    filled = reader.filled_size(TRANSITIONS) or Area(0, 0, 0, 0)
    names = reader.items(REGIME_NAMES, filled.height)
    reader.close_up(TRANSITIONS, (len(names), len(names)))
    size = reader.size(TRANSITIONS)
    reader.warn_of_overflow(REGIME_NAMES, "For a larger page, use esg-xl new --regimes.")
    count = size.height if size else len(names) or (reader.size(MEANS) or Area(0, 0, 0, 0)).width
    if count > MOST_REGIMES or (size and not count):
        reader.refuse(TRANSITIONS, f"found {count} regimes. There can be 1 to {MOST_REGIMES}.")
        return ()
    if len(names) != count:
        names = [None] * count
    regimes = tuple(name or f"Regime {i}" for i, name in enumerate(names, 1))
    reader.values[REGIME_NAMES.name] = list(regimes)
    return regimes


def _read_start(reader: Reader, transitions: Floats, regimes: tuple[str, ...]) -> Floats | None:
    choice, count = reader.scalar(START_REGIME), len(regimes)
    current = reader.items(CURRENT_PROBABILITIES, count)
    if choice is None or not count:
        return None
    if isinstance(choice, int):
        if choice > count:
            message = f"found {choice}. Enter a regime from 1 to {count}, steady or current."
            reader.refuse(START_REGIME, message)
            return None
        start: Floats | None = np.eye(count)[choice - 1]
        if doubt := start_disagrees(choice, current, regimes):
            reader.warn(START_REGIME, doubt)
    elif choice == CURRENT:
        start = np.array([share or 0.0 for share in current])
        if len(start) == count and misses_by_rounding(start):
            start /= start.sum()
        if len(start) != count or abs(start.sum() - 1) > SUM_TOLERANCE:
            reader.refuse(
                CURRENT_PROBABILITIES,
                f"the starting regime is current, but these sum to {start.sum():.8g}. Calibrate, "
                f"or enter {count} probabilities that sum to 1.",
            )
            return None
    elif np.isnan(transitions).any():
        return None
    elif (start := steady_state(transitions)) is None:
        reader.refuse(
            START_REGIME,
            "found steady, but these transitions have no single steady state, since some "
            "regimes never lead to each other. Enter a regime's number.",
        )
    if start is not None:
        for i in np.flatnonzero((start > 0) & ~transitions.any(axis=1)):
            message = f"scenarios can start in {regimes[i]}, whose transitions are all zero."
            reader.refuse(START_REGIME, f"{message} Fill in that row, or start in another regime.")
    return start


def _warn_of_basis(reader: Reader, steps_per_year: int | None, regimes: int) -> None:
    reader.scalar(BASIS)
    if reader.scalar(SCALING) == VBA:
        reader.warn(SCALING, VBA_WARNING)
    fitted = reader.scalar(FITTED_STEPS_PER_YEAR)
    if fitted and steps_per_year and fitted != steps_per_year and regimes > 1:
        reader.warn(
            STEPS_PER_YEAR,
            f"found {steps_per_year}, but the transitions were made for {fitted} steps a year. "
            f"Each regime will last {fitted / steps_per_year:.3g} times as long as intended.",
        )
