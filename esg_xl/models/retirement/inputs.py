"""The inputs of the retirement model."""

from typing import Any

from esg_xl.inputs.fields import Choice, Input, Kind, Number, Period, Text, Whole
from esg_xl.models.retirement import crashes, spliced, stocks
from esg_xl.models.retirement.plan import REBALANCING
from esg_xl.runs.settings import BASIS

NAME = "retirement"
FUND, STOCK, CASH = "fund", "stock", "cash"
# Zhu's table 6: a fund's mean loss in a crash.
RATINGS = {"low": 0.115, "low-to-medium": 0.152, "medium": 0.28, "high": 0.397}
_MONEY, _GROWTH, _MEAN = Number(0, 1e15), Number(-0.1, 0.5, True, 0.15), Number(-2, 2, True)
_DAILY = Number(1e-9, 1, True)
_SPREAD = " It sets only the spread of a holding's losses. Crash loss sets their mean."

START = Input(
    "esg_plan_start",
    "Plan starts",
    Period(),
    "The month at whose start the holdings have their amounts. Years count from then.",
    unit="month",
    default="2027-01",
)
RETIREMENT = Input(
    "esg_retirement_date",
    "Retire in",
    Period(),
    "The first month with a withdrawal in place of a contribution. It may be in the past.",
    unit="month",
    default="2032-01",
)
CONTRIBUTION = Input(
    "esg_contribution",
    "Contribution",
    _MONEY,
    "Paid in until retirement, a twelfth at the end of each month.",
    unit="a year, at first",
    default=20_000,
)
CONTRIBUTION_GROWTH = Input(
    "esg_contribution_growth",
    "Its growth",
    _GROWTH,
    "How fast contributions grow.",
    unit="a year",
    default=0.02,
)
WITHDRAWAL = Input(
    "esg_withdrawal",
    "Withdrawal",
    _MONEY,
    "Taken from retirement on, a twelfth at the end of each month. It grows with inflation from "
    "the plan's start.",
    unit="a year, today's money",
    default=32_000,
)
INFLATION = Input(
    "esg_plan_inflation",
    "Inflation",
    _GROWTH,
    "How fast withdrawals grow.",
    unit="a year",
    default=0.025,
)
REBALANCE = Input(
    "esg_rebalance",
    "Rebalance",
    Choice(tuple(REBALANCING)),
    "How often the holdings are traded back to their shares, at no cost.",
    unit="or never",
    default="yearly",
)
RISK_LEVEL = Input(
    "esg_risk_level",
    "Level",
    Number(0.5, 0.9999, True),
    "The chance that a loss stays within the value at risk.",
    unit="of confidence",
    default=0.95,
)
RISK_YEARS = Input(
    "esg_risk_years",
    "Over",
    Whole(1, 200),
    "The horizon of the value at risk.",
    unit="years",
    default=1,
)
WAIT = Input(
    "esg_crash_wait",
    "Mean wait",
    Number(1, 100_000),
    "From a trough to the next peak.",
    unit="calendar days",
    default=728,
)
DURATION = Input(
    "esg_crash_duration",
    "Duration",
    Number(1, 3_650),
    "From a peak to its trough.",
    unit="calendar days",
    default=246,
)
LEAST = Input(
    "esg_crash_threshold",
    "Crash threshold",
    Number(0.01, 0.9, True),
    "The market's smallest crash." + _SPREAD,
    unit="of the market",
    default=crashes.THRESHOLD,
)
LARGEST = Input(
    "esg_crash_largest",
    "Largest decline",
    Number(0.02, 0.99, True),
    "Where the Pareto distribution of declines is cut off. Its shape is fitted to this limit."
    + _SPREAD,
    unit="of the market",
    default=crashes.LARGEST,
)
SHAPE = Input(
    "esg_crash_shape",
    "Pareto shape",
    Number(*crashes.SHAPES),
    "The lower it is, the more often a market crash is large." + _SPREAD,
    unit="of declines",
    default=0.664,
)

MATCHED, COUNTED = "matched", "counted"
CRASH_RATE = Input(
    "esg_crash_rate",
    "Crash rate",
    Choice((MATCHED, COUNTED)),
    "counted brings crashes as often as history did, on top of the falls that calm days make "
    "themselves. matched keeps only a share of them, so that the market has its history's "
    "volatility.",
    unit=f"or {COUNTED}",
    default=COUNTED,
    dispensable=True,
)
KEPT_SHARE = Input(
    "esg_crash_share_kept",
    "Share kept",
    Number(0.001, 1, True),
    "The share of the counted rate of crashes that matched keeps. Calibrate sets it.",
    unit=f"if {MATCHED}",
    optional=True,
    dispensable=True,
)


def _held(name: str, label: str, kind: Kind[Any], text: str) -> Input[Any]:
    return Input(f"esg_{name}", label, kind, text, optional=True, shape="a row a holding")


HOLDINGS = _held(
    "holdings",
    "Holding",
    Text("a name"),
    "A security in the table below, or any name for cash. It heads its column in the output.",
)
KINDS = _held(
    "holding_kinds",
    "Kind",
    Choice((FUND, STOCK, CASH)),
    "Calibrate gives a fund the spliced distribution, and a stock Brownian motion and jumps.",
)
RATING = _held(
    "holding_ratings",
    "Risk rating",
    Choice(tuple(RATINGS)),
    "Sets the mean loss in a crash, if the security has none of its own: 11.5%, 15.2%, 28.0% or "
    "39.7%.",
)
AMOUNTS = _held("holding_amounts", "Amount", _MONEY, "Its value at the plan's start.")
SHARES = _held(
    "holding_shares",
    "Share",
    Number(0, 1, True),
    "Of contributions, and to rebalance to. They sum to 100%. Left empty, they follow the amounts.",
)
OWN_MEANS = _held(
    "holding_means",
    "Your log mean",
    _MEAN,
    "The mean log return a year that you expect, crashes included. Left empty, it is the "
    "security's. Cash needs one: interest of 3% is LN(1.03).",
)


def _fitted(name: str, label: str, kind: Kind[Any], text: str, optional: bool = True) -> Input[Any]:
    shape, is_number = "a row a security", isinstance(kind, Number)
    return Input(
        f"esg_{name}", label, kind, text, optional=optional, shape=shape, is_fitted=is_number
    )


SECURITIES = _fitted("securities", "Security", Text("a name"), "As History heads it.", False)
MEANS = _fitted(
    "security_means", "Log mean", _MEAN, "Log return a year, with crashes and jumps.", False
)
VOLATILITIES = _fitted(
    "security_volatilities",
    "Calm volatility",
    Number(0, 5, True),
    "A year, outside crashes and without jumps. A fund's distribution is scaled to it.",
    False,
)
CRASH_LOSSES = _fitted(
    "crash_losses",
    "Crash loss",
    Number(-1, 0.95, True),
    "Its mean loss from the market's peak to its trough. Left empty, the holding's rating sets it.",
)
TAILS = (
    _fitted("tail_edges", "Edge", _DAILY, "A fund's tails start so far from its median day."),
    _fitted(
        "middle_deviations",
        "Middle",
        _DAILY,
        "The deviation of the normal that a fund's days between the edges are cut from.",
    ),
    _fitted(
        "tail_shares",
        "In the tails",
        Number(1e-6, 0.5, True),
        "The share of a fund's days beyond the edges. With all five empty, days are normal.",
    ),
    _fitted("tail_shapes", "Shape", Number(*spliced.SHAPES), "Of the Weibull beyond the edge."),
    _fitted("tail_scales", "Scale", _DAILY, "Of the Weibull beyond the edge."),
)
JUMP_RATES = _fitted(
    "jump_rates", "Rate", Number(0, 126), "A stock's jumps in a calm year. Empty or 0 for none."
)
JUMP_SIZES = (
    _fitted(
        "jump_thresholds",
        "Threshold",
        Number(0.01, 0.9, True),
        "A jump is a day's rise or fall of more than this.",
    ),
    _fitted(
        "jump_centres",
        "Centre",
        Number(-1, 1, True),
        "The mean of the normal that jumps' log sizes are cut from.",
    ),
    _fitted(
        "jump_deviations",
        "Deviation",
        Number(0.001, stocks.WIDEST, True),
        "That normal's deviation.",
    ),
)
CORRELATIONS = Input(
    "esg_security_correlations",
    "Correlations on calm days",
    Number(-1, 1),
    "Those of the Gaussian copula. Keep the matrix symmetric, or leave one triangle empty.",
    shape="a row and a column for each security",
    is_symmetric=True,
)
PLAN: tuple[Input[Any], ...] = (
    START,
    RETIREMENT,
    CONTRIBUTION,
    CONTRIBUTION_GROWTH,
    WITHDRAWAL,
    INFLATION,
    REBALANCE,
)
RISK: tuple[Input[Any], ...] = RISK_LEVEL, RISK_YEARS
CRASH = WAIT, DURATION, LEAST, LARGEST, SHAPE
THINNING: tuple[Input[Any], ...] = CRASH_RATE, KEPT_SHARE
HELD = HOLDINGS, KINDS, RATING, AMOUNTS, SHARES, OWN_MEANS
FITTED = SECURITIES, MEANS, VOLATILITIES, CRASH_LOSSES, *TAILS, JUMP_RATES, *JUMP_SIZES
OWN: tuple[Input[object], ...] = (*PLAN, *RISK, *CRASH, *THINNING, *HELD, *FITTED, CORRELATIONS)
INPUTS = (BASIS, *OWN)
