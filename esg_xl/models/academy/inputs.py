"""The Academy model's inputs. Each parameter's default is the Academy's own value."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from esg_xl.inputs.fields import ByName, Choice, Input, Inputs, Number, Period, Text, Whole
from esg_xl.models.academy.funds import SHOCKS
from esg_xl.models.academy.generator import SCENARIOS as ACADEMY_SCENARIOS
from esg_xl.models.academy.picking import SIZES
from esg_xl.models.academy.rates import TERMS
from esg_xl.runs import settings
from esg_xl.runs.settings import NO, YES

NAME = "academy"
BASIS = "The Academy's model, and not the GOES scenarios that reserves need from 2026"
ALL, EXCLUSION, LIST = "all", "exclusion", "list"
RULE_2016, RULE_2014 = 2016, 2014


@dataclass(frozen=True)
class Month(Period):
    """A month, kept as ISO text. One of its last days stands for it."""

    allowed: str = "a month such as 2013-12, whose last business day is meant"

    def parse(self, value: object) -> str | None:
        if day := re.fullmatch(r"\s*(\d\d?)[/.](\d\d?)[/.](\d{4})\s*", str(value)):
            month, last = sorted(
                map(int, day.groups()[:2])
            )  # as a month's last days can't be months
            value = f"{day[3]}-{month:02}-{last:02}"
        text = Period().parse(value) or ""
        return text[:7] if len(text) == 7 or text[8:] >= "26" else None


@dataclass(frozen=True)
class ScenarioNumbers(Text):
    """Whole numbers with something between them, kept as text with semicolons."""

    allowed: str = "scenario numbers with ; between them, such as 5913; 7261"

    def parse(self, value: object) -> str | None:
        text = Text("").parse(value) or ""
        parts = [part.strip(",") for part in re.split(r"[;\s]+", text)]
        if any(re.fullmatch(r"\d,\d{3}|10,000", part) for part in parts) and ";" not in text:
            return None  # 5,913 could be one number or two
        if ";" not in text:
            parts = [each for part in parts for each in part.split(",")]
        numbers = [settings.SCENARIOS.kind.parse(part) for part in parts if part]
        return "; ".join(map(str, numbers)) if numbers and all(numbers) else None


# Which scenarios

SCENARIO_SET = Input(
    "esg_scenario_set",
    "Scenario set",
    Choice((ALL, *SIZES, EXCLUSION, LIST)),
    "all: as many as Scenarios says. 1000, 500, 200 or 50: the Academy's subset of the 10,000, "
    "picked afresh. exclusion: the exclusion test's 16. list: those under Scenario numbers.",
    unit="or a subset",
    default=ALL,
)
NUMBERS = Input(
    "esg_scenario_numbers",
    "Scenario numbers",
    ScenarioNumbers(),
    "The scenarios to run when the set is list, such as the subset that your old workbook held. "
    "They are run in rising order.",
    unit="such as 5913; 7261",
    optional=True,
    why_unused=lambda values: (
        f'it isn\'t used until "{SCENARIO_SET.label}" is {LIST}.'
        * (values[SCENARIO_SET.name] != LIST)
    ),
)


def _why_no_count(values: ByName) -> str:
    chosen = values[SCENARIO_SET.name]
    if chosen in SIZES and values[settings.SEED.name] is None:
        return f"it isn't used, since the Academy picks its subsets from {ACADEMY_SCENARIOS:,}."
    return f"it isn't used, since the set is {chosen}." * (chosen in (EXCLUSION, LIST))


SCENARIOS = replace(settings.SCENARIOS, why_unused=_why_no_count)
YEARS = replace(settings.YEARS, kind=Whole(1, 150), default=30)
SEED = replace(
    settings.SEED,
    help="Leave it empty for the Academy's own 10,000 scenarios. A seed switches to esg-xl's "
    "random numbers, which give other scenarios, and as many as you like.",
    unit="empty: the Academy's",
    default=None,
    optional=True,
    why_unused=lambda values: (
        "it isn't used, since the exclusion test has no random numbers."
        * (values[SCENARIO_SET.name] == EXCLUSION)
    ),
)
_OWN_SETTINGS = {each.name: each for each in (SCENARIOS, YEARS, SEED)}
RUN_SETTINGS: Inputs = tuple(_OWN_SETTINGS.get(each.name, each) for each in settings.INPUTS)

# The start

_YIELD = Number(-0.05, 0.3, percent=True)
START_DATE = Input(
    "esg_start_date",
    "Start date",
    Month(),
    "The month at whose end the scenarios start. The curve and the mean reversion point are "
    "looked up for it when you run.",
    unit="such as 2013-12",
    default="2025-12",
)
START_CURVE = Input(
    "esg_start_curve",
    "Starting curve",
    _YIELD,
    "Par yields, compounded twice a year. Leave a cell empty for the Treasury's yield at the start "
    "date.",
    optional=True,
    shape="a value for each of the ten maturities",
    length=len(TERMS),
)
POINT = Input(
    "esg_reversion_point",
    "Mean reversion point",
    Number(0.0001, 0.25, percent=True),
    "The 20-year yield to which rates revert, tau 1. Leave it empty for the NAIC's rule, which "
    "uses the month-ends up to the December before the start date's year.",
    unit="empty: the rule's",
    optional=True,
)
RULE = Input(
    "esg_bounds_rule",
    "Rule for the bounds",
    Choice((RULE_2016, RULE_2014)),
    "2016 bounds the long rate after its drift, as the Academy's workbooks have since April 2016. "
    "2014 bounds it before, as earlier ones did.",
    unit="or 2014",
    default=RULE_2016,
)
LATER_MONTHS = Input(
    "esg_later_months",
    "Later months",
    Month(),
    "Months after the history that comes with esg-xl. Type them, or import the Treasury's daily "
    "par yields and click Calibrate.",
    optional=True,
    shape="a row a month",
)
LATER_YIELDS = Input(
    "esg_later_yields",
    "Later yields",
    _YIELD,
    "Par yields on the month's last business day, and not its averages. The start date needs all "
    "ten. For the mean reversion point, the 20-year yield is enough.",
    optional=True,
    shape="a row a month, and a column a maturity",
)

# The parameters


def _parameter(name: str, label: str, kind: Number, default: float, text: str) -> Input[float]:
    return Input(f"esg_academy_{name}", label, kind, text, default=default)


_SPEED, _LEVEL = Number(0, 1), Number(0.0001, 1, percent=True)
_SHARE = Number(0, 1, percent=True)

# fmt: off
RATE_PROCESS = {field.name.removeprefix("esg_academy_"): field for field in (
    _parameter("beta1", "Long rate: beta 1", _SPEED, 0.00509,
               "The share of its gap from the point that the long rate's log closes in a month."),
    _parameter("psi", "Long rate: psi", Number(-5, 5), 0.25164,
               "How far a spread below its target raises the long rate's log in a month."),
    _parameter("lowest", "Long rate: lower bound", _LEVEL, 0.0115,
               "A soft bound: the month's shock may carry the 20-year yield below it."),
    _parameter("highest", "Long rate: upper bound", _LEVEL, 0.18,
               "A soft bound: the month's shock may carry the 20-year yield above it."),
    _parameter("tau2", "Spread: tau 2", Number(-0.1, 0.1, percent=True), 0.01,
               "The target of the 20-year yield less the 1-year."),
    _parameter("beta2", "Spread: beta 2", _SPEED, 0.02685,
               "The share of its gap from that target that the spread closes in a month."),
    _parameter("sigma2", "Spread: sigma 2", Number(0, 1), 0.04148,
               "The spread's volatility for a month, as a share of the long rate."),
    _parameter("phi", "Spread: phi", Number(-0.1, 0.1), 0.0002,
               "How far a long rate above the point widens the spread in a month."),
    _parameter("theta", "Spread: theta", Number(0, 2), 1,
               "The power of the long rate by which the spread's shock is scaled."),
    _parameter("tau3", "Volatility: tau 3", Number(0.0001, 0.3, percent=True), 0.0287,
               "The target of the volatility of the long rate's log, for a month."),
    _parameter("beta3", "Volatility: beta 3", _SPEED, 0.04001,
               "The share of its gap from that target that its log closes in a month."),
    _parameter("sigma3", "Volatility: sigma 3", Number(0, 0.5), 0.11489,
               "The volatility of that log, for a month."),
    _parameter("start_volatility", "Volatility: start", Number(0.0001, 0.3, percent=True), 0.0287,
               "The volatility of the long rate's log at the start."),
)}
DECAY = _parameter("decay", "Curve: decay", Number(0.01, 5), 0.4,
                   "Of the Nelson-Siegel curve that passes through the 1-year and 20-year yields.")
GRADING = _parameter("grading", "Curve: grading months", Number(1, 600), 12,
                     "The months over which the starting curve's gap from that curve fades.")
FLOOR = _parameter("floor", "Curve: floor", Number(0.00001, 0.05, percent=True), 0.0001,
                   "No yield is reported below this.")
ACCRUAL = _parameter("accrual", "Bonds: a month's share", Number(0.08, 0.09), 0.08333,
                     "The share of a year's yield that a bond fund earns in a month.")
GOVERNMENT_SHARE = _parameter("government_share", "FIXED: share in INTGOV", _SHARE, 0.65,
                              "The rest of FIXED is in LTCORP.")
EQUITY_SHARE = _parameter("equity_share", "BALANCED: share in US", _SHARE, 0.6,
                          "The rest of BALANCED is in FIXED.")

_OF_EQUITIES, _OF_BONDS = "a row an equity fund", "a row a bond fund"
_VOLATILITY = Number(0.0001, 3, percent=True)
_EQUITY_TABLE = (  # in the order of funds.Equity
    ("targets", "Target", _VOLATILITY, (0.12515, 0.14506, 0.16341, 0.20201),
     "The annual volatility to which the fund's reverts."),
    ("speeds", "Speed", _SPEED, (0.35229, 0.41676, 0.3632, 0.35277),
     "The share of its gap from the target that the volatility's log closes in a month."),
    ("volatilities", "Volatility", Number(0, 2), (0.32645, 0.32634, 0.35789, 0.34302),
     "The volatility of that log, for a month."),
    ("a", "A", Number(-1, 1), (0.055, 0.055, 0.055, 0.055),
     "With s the volatility, a year's mean log return is A + B s + C s^2."),
    ("b", "B", Number(-5, 5), (0.56, 0.466, 0.67, 0.715), "The B of A + B s + C s^2."),
    ("c", "C", Number(-5, 5), (-0.9, -0.9, -0.95, -1), "The C of A + B s + C s^2."),
    ("starts", "Start", _VOLATILITY, (0.1476, 0.1688, 0.2049, 0.2496),
     "The annual volatility at the start."),
    ("lowest", "Lowest", _VOLATILITY, (0.0305, 0.0354, 0.0403, 0.0492),
     "The volatility is never below this."),
    ("soft_caps", "Soft cap", _VOLATILITY, (0.3, 0.3, 0.4, 0.55),
     "The volatility is held to this before each month's shock."),
    ("highest", "Highest", _VOLATILITY, (0.7988, 0.4519, 0.9463, 1.1387),
     "The volatility is never above this."),
    ("test_medians", "Test median", Number(-0.5, 0.5, percent=True),
     (0.0754, 0.0774, 0.0792, 0.0818), "The median return for a year in the exclusion test."),
    ("test_volatilities", "Test volatility", _SHARE, (0.151, 0.1703, 0.2044, 0.2508),
     "The volatility for a year in the exclusion test."),
)
_BOND_TABLE = (  # in the order of funds.Bond
    ("maturities", "Maturity", Choice(TERMS), ("3m", "7y", "10y"),
     "The Treasury yield that the fund follows."),
    ("spreads", "Spread", Number(-0.1, 0.1, percent=True), (-0.00445, -0.00153, 0.00704),
     "What the fund earns over that yield, for a year."),
    ("durations", "Duration", Number(-5, 30), (-0.07148, 3.65043, 5.81293),
     "The fund loses this many times a rise in that yield."),
    ("noises", "Noise", Number(0, 1), (0.0037, 0.05239, 0.08282),
     "The deviation of a month's return, over the root of the yield."),
)
_FUND_TRIANGLE = (
    (),
    (-.249,),
    (.318, -.046),
    (-.082, .630, -.157),
    (.625, -.123, .259, -.063),
    (-.169, .829, -.050, .515, -.276),
    (.309, -.136, .236, -.098, .377, -.142),
    (-.183, .665, -.074, .558, -.180, .649, -.284),
    (.023, -.120, -.066, -.105, .034, -.106, .026, .034),
    (.075, .192, .034, .130, .028, .067, .006, -.091, .047),
    (.080, .393, .044, .234, .054, .267, .045, -.002, -.028, .697),
)
# fmt: on
_RATE_TRIANGLE = ((), (-0.19197,), (0, 0))

EQUITY_COLUMNS: tuple[Input[Any], ...] = tuple(
    Input(f"esg_academy_equity_{name}", label, kind, text, shape=_OF_EQUITIES)
    for name, label, kind, _, text in _EQUITY_TABLE
)
BOND_COLUMNS: tuple[Input[Any], ...] = tuple(
    Input(f"esg_academy_bond_{name}", label, kind, text, shape=_OF_BONDS)
    for name, label, kind, _, text in _BOND_TABLE
)
RATE_CORRELATIONS = Input(
    "esg_academy_rate_correlations",
    "Correlations of rate shocks",
    Number(-1, 1),
    "Keep the matrix symmetric, or leave one triangle empty.",
    shape="a row and a column for each of the three",
    is_symmetric=True,
)
FUND_CORRELATIONS = replace(
    RATE_CORRELATIONS,
    name="esg_academy_fund_correlations",
    label="Correlations of fund shocks",
    shape=f"a row and a column for each of the {len(SHOCKS)}",
)
OF_RATES = (*RATE_PROCESS.values(), DECAY, GRADING, FLOOR)
OF_FUNDS = (ACCRUAL, GOVERNMENT_SHARE, EQUITY_SHARE)
PARAMETERS: tuple[Input[Any], ...] = (
    *OF_RATES,
    RATE_CORRELATIONS,
    *EQUITY_COLUMNS,
    *BOND_COLUMNS,
    *OF_FUNDS,
    FUND_CORRELATIONS,
)


def academy_values() -> dict[str, Any]:
    """The Academy's value of every parameter, by name."""

    def mirrored(triangle: tuple[tuple[float, ...], ...]) -> list[list[float]]:
        lower = np.array([(*row, *[0.0] * (len(triangle) - len(row))) for row in triangle])
        return [[*row] for row in (lower + lower.T + np.eye(len(lower))).tolist()]

    columns = zip((*EQUITY_COLUMNS, *BOND_COLUMNS), (*_EQUITY_TABLE, *_BOND_TABLE), strict=True)
    return {
        **{field.name: field.default for field in PARAMETERS},
        **{field.name: [*row[3]] for field, row in columns},
        RATE_CORRELATIONS.name: mirrored(_RATE_TRIANGLE),
        FUND_CORRELATIONS.name: mirrored(_FUND_TRIANGLE),
    }


# Export

MONTHS_IN_STEP = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "annual": 12}
PAR, SPOT = "par", "spot"
ONE_FILE, A_FILE_EACH, BOTH = "one file", "a file each", "both"


@dataclass(frozen=True)
class _Suffix(Text):
    allowed: str = "up to 60 characters that a file's name can have, so none of \\ / : * ? \" < >"

    def parse(self, value: object) -> str | None:
        text = Text("").parse(value) or ""
        return text if re.fullmatch(r'[^\x00-\x1f<>:"/\\|?*]{1,60}', text) else None


EXPORT_STEP = Input(
    "esg_export_step",
    "Step",
    Choice(tuple(MONTHS_IN_STEP)),
    "Export keeps every month, or every 3rd, 6th or 12th, with no averaging. Left empty, it "
    "follows the output frequency.",
    unit="empty: the output's",
    optional=True,
)
EXPORT_YIELDS = Input(
    "esg_export_yields",
    "Yields",
    Choice((PAR, SPOT)),
    "par: bond-equivalent par yields, as a run has them. spot: annual effective spot rates.",
    unit="or spot",
    default=PAR,
)
EXPORT_YIELD_FILES = Input(
    "esg_export_yield_files",
    "Yields go to",
    Choice((ONE_FILE, A_FILE_EACH, BOTH)),
    "One file, UST.csv, has a row for each scenario and step. Or each maturity has a file such as "
    "UST_10y.csv, laid out like a fund's.",
    unit="or a file each",
    default=ONE_FILE,
)
EXPORT_SHOCKS = Input(
    "esg_export_shocks",
    "Shocks too",
    Choice((NO, YES)),
    "yes adds five files that hold every month's correlated normal shocks.",
    unit="or yes",
    default=NO,
)
EXPORT_DECIMALS = Input(
    "esg_export_decimals",
    "Decimals",
    Whole(1, 14),
    "Export rounds yields and wealth to this many decimals.",
    unit="in each value",
    default=5,
)
EXPORT_SUFFIX = Input(
    "esg_export_suffix",
    "Suffix",
    _Suffix(),
    "Export puts this after each file's name, so _base gives US_base.csv.",
    unit="optional",
    optional=True,
)
EXPORT: Inputs = (
    EXPORT_STEP,
    EXPORT_YIELDS,
    EXPORT_YIELD_FILES,
    EXPORT_SHOCKS,
    EXPORT_DECIMALS,
    EXPORT_SUFFIX,
)

CHOICES: Inputs = (START_DATE, POINT, RULE, SCENARIO_SET, NUMBERS, START_CURVE)
LATER: Inputs = (LATER_MONTHS, LATER_YIELDS)
INPUTS: Inputs = (settings.BASIS, *CHOICES, *LATER, *PARAMETERS, *EXPORT)

# The exclusion test's ratio. These change no scenario, so no run record holds them.

RESERVES = Input(
    "esg_exclusion_reserves",
    "Reserve",
    Number(-1e15, 1e15),
    "Your adjusted deterministic reserve in each of the exclusion test's scenarios.",
    optional=True,
    dispensable=True,
    shape="a row for each of the 16 scenarios",
)
BENEFITS = Input(
    "esg_exclusion_benefits",
    "Value of benefits",
    Number(1e-9, 1e15),
    "The present value of benefits in the baseline, scenario 9, net of reinsurance.",
    unit="c: in scenario 9, net of reinsurance",
    optional=True,
    dispensable=True,
)
LIMIT = Input(
    "esg_exclusion_limit",
    "Limit",
    Number(0, 1, percent=True, usual=0.2),
    "The test is passed if the ratio is below this. The 2024 edition of VM-20 has 6%. Check the "
    "edition that you file under.",
    unit="The test is passed below this",
    default=0.06,
    dispensable=True,
)
OF_RATIO: Inputs = (RESERVES, BENEFITS, LIMIT)
