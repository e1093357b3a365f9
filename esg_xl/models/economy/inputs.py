"""The inputs on the Economy sheet, and those that the model shares with the other two."""

from dataclasses import replace
from typing import Any

from esg_xl.inputs.fields import Choice, Input, Inputs, Number, Text
from esg_xl.models.economy import yield_form
from esg_xl.models.economy.model import SHOCKS
from esg_xl.models.financial import inputs as financial
from esg_xl.models.regime import inputs as regime
from esg_xl.models.regime import uncertainty_inputs
from esg_xl.runs.settings import NO, SHOWN, YES

NAME = "economy"
TREASURY, CORPORATE = "Treasury", "corporate"
FUND_ROWS = 8
NONE = "none"
_SPREAD = Number(-0.05, 0.5, percent=True, usual=0.15)

YIELD_KIND = Input(
    "esg_yield_kind",
    "Yields are",
    Choice((yield_form.ZERO, yield_form.PAR)),
    "zero: zero-coupon yields. par: the coupon of a bond that is priced at 100. This changes how "
    "the three curves are written, and no return.",
    unit="or par",
    default=yield_form.ZERO,
)
COMPOUNDING = Input(
    "esg_yield_compounding",
    "Compounded",
    Choice((yield_form.CONTINUOUS, yield_form.ANNUAL, yield_form.SEMIANNUAL)),
    "How the yields are compounded. The Treasury quotes par yields that are semiannual.",
    unit="or annual, semiannual",
    default=yield_form.CONTINUOUS,
)
WITH_CASH = Input(
    "esg_indices_move_with_cash",
    "Move with cash",
    Choice((NO, YES)),
    "yes adds the return on cash, less the long-run short rate, to every index's return. With no, "
    "the indices are exactly those of the regime model.",
    unit="or yes",
    default=NO,
)
INDEX_CORRELATIONS = Input(
    "esg_index_correlations",
    "With the first index",
    Number(-1, 1),
    "The correlation of this monthly shock with the first index's. The other indices are "
    "correlated with it only through the first.",
    shape=f"a row for each of the {len(SHOCKS)} shocks",
)

FUND_NAMES = Input(
    "esg_fund_names",
    "Fund",
    Text("a name for the fund"),
    "The name that heads this bond fund's column of log returns. Leave spare rows empty.",
    optional=True,
    shape="a row a fund",
)
FUND_MATURITIES = Input(
    "esg_fund_maturities",
    "Maturity",
    Number(0.083, 50, unit="years"),
    "In years, from a twelfth. The fund holds a zero-coupon bond of this maturity, and rolls it "
    "every month. So this is also its duration.",
    optional=True,
    shape=FUND_NAMES.shape,
)
FUND_KINDS = Input(
    "esg_fund_kinds",
    "Kind",
    Choice((TREASURY, CORPORATE)),
    "A corporate fund adds the credit spread to its bond's yield.",
    optional=True,
    shape=FUND_NAMES.shape,
)
FUND_LOSSES = Input(
    "esg_fund_losses",
    "Default loss",
    Number(0, 0.5, percent=True, usual=0.095),
    "What a corporate fund loses to defaults in a year, after recoveries. Left empty, nothing.",
    optional=True,
    shape=FUND_NAMES.shape,
)
FUNDS: Inputs = (FUND_NAMES, FUND_MATURITIES, FUND_KINDS, FUND_LOSSES)

SPREAD = {
    "speed": Input(
        "esg_spread_speed",
        "Spread: speed",
        financial.INFLATION["speed"].kind,
        "How fast the credit spread is pulled to its regime's level, a year.",
        unit="a year",
        default=0.33,
    ),
    "volatility": Input(
        "esg_spread_volatility",
        "Spread: volatility",
        replace(_SPREAD, low=0, usual=0.095),
        "The standard deviation of a year's shocks to the credit spread.",
        unit="a year",
        default=0.0059,
    ),
    "start": Input(
        "esg_spread_start",
        "Spread: start",
        _SPREAD,
        "Today's corporate bond yield less the Treasury's. The default is only Baa's average.",
        unit="today's",
        default=0.0236,
    ),
}
SPREAD_LEVELS = Input(
    "esg_spread_levels",
    "Spread: level",
    _SPREAD,
    "The credit spread's long-run level while the indices are in this regime. Left empty, it is "
    "the one above.",
    optional=True,
    shape=f"a row for each of up to {regime.MOST_REGIMES} regimes",
)
LONG_RUN_ERRORS = tuple(
    Input(f"esg_{name}", label, kind, help, unit="Calibrate sets it", default=0.0, dispensable=True)
    for name, label, kind, help in (
        (
            "long_run_inflation_error",
            "Of long-run inflation",
            Number(0, 1, percent=True, usual=0.2),
            'The standard error of long-run inflation. It is used if "Error of the fit" is yes.',
        ),
        (
            "long_run_rate_error",
            "Of the short rate",
            Number(0, 1, percent=True, usual=0.2),
            "The same, of the long-run nominal short rate.",
        ),
        ("long_run_error_correlation", "Their correlation", Number(-1, 1), "Of those two errors."),
    )
)
OWN: Inputs = (
    YIELD_KIND,
    COMPOUNDING,
    WITH_CASH,
    INDEX_CORRELATIONS,
    *FUNDS,
    *SPREAD.values(),
    SPREAD_LEVELS,
    *LONG_RUN_ERRORS,
)

_BLOCKS = (
    financial.INFLATION,
    financial.REAL_RATE,
    financial.REAL_LEVEL,
    financial.REAL_ESTATE,
    financial.UNEMPLOYMENT,
)
FROM_MODEL_INPUT: Inputs = (
    financial.TREASURY_YIELDS,
    *(field for block in _BLOCKS for field in block.values()),
    financial.TERM_PREMIUM,
    financial.CORRELATIONS,
    *financial.FLOORS,
    SHOWN,
)
INPUTS: Inputs = (
    *OWN,
    *regime.INPUTS,
    *uncertainty_inputs.INPUTS,
    *FROM_MODEL_INPUT,
    *financial.ON_SCENARIOS,
)


def _role(name: str, label: str, what: str, how_found: str) -> Input[str]:
    return Input(
        f"esg_fit_{name}",
        label,
        Text(f"a series' heading, or {NONE}"),
        f"The series on History that is {what}. Left empty, it is {how_found}.",
        unit="empty: by its name",
        optional=True,
        dispensable=True,
    )


FIT_CPI = _role(
    "cpi", "Consumer prices", "a consumer price index", "one with CPI or the like in its name"
)
FIT_UNEMPLOYMENT = _role(
    "unemployment", "Unemployment", "the unemployment rate", "one that is named so"
)
FIT_REAL_ESTATE = _role(
    "real_estate", "Real estate", "a property index", "a quarterly one that is named so"
)
FIT_CREDIT = _role(
    "credit",
    "Corporate yield",
    "a corporate bond yield, or a credit spread if its name has that word",
    "one with Baa, corporate or the like in its name",
)
ROLES = (FIT_CPI, FIT_UNEMPLOYMENT, FIT_REAL_ESTATE, FIT_CREDIT)


def in_rows(values: list[Any], rows: int) -> list[Any]:
    """A list filled out with empty cells, as its table has it."""
    return [*values, *[None] * (rows - len(values))]


def default_inputs() -> dict[str, Any]:
    """The Economy sheet as an upgrade adds it. Correlations of 0 suit whatever ModelInput holds.

    The spread is Moody's Baa less the 10-year Treasury, 1990 to 2018. The loss is a round figure.
    """
    funds: tuple[list[Any], ...] = (
        ["treasury_5y", "treasury_10y", "corporate_10y"],
        [5, 10, 10],
        [TREASURY, TREASURY, CORPORATE],
        [None, None, 0.002],
    )
    return {
        **{field.name: field.default for field in OWN},
        **{field.name: in_rows([*own], FUND_ROWS) for field, own in zip(FUNDS, funds, strict=True)},
        INDEX_CORRELATIONS.name: [0.0] * len(SHOCKS),
        SPREAD_LEVELS.name: in_rows([0.0236], regime.MOST_REGIMES),
    }
