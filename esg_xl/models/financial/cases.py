"""The financial model's usual sensitivity cases, and what a case may do that isn't obvious."""

from collections.abc import Collection

from esg_xl.analysis.cases import Change
from esg_xl.inputs.fields import ByName
from esg_xl.models.financial import inputs

# The multiples of each input that the model's user guide tries.
_GUIDE = {
    "inflation_speed": 2,
    "inflation_volatility": 2,
    "inflation_mean": 0.625,
    "real_rate_speed": 1.5,
    "real_rate_volatility": 2,
    "real_level_speed": 2,
    "real_level_volatility": 0.03 / 0.0165,
    "real_level_mean": 0.01 / 0.028,
}
_IN_CURVES = {
    each.name
    for block in (inputs.INFLATION, inputs.REAL_RATE, inputs.REAL_LEVEL)
    for each in block.values()
} | {inputs.TERM_PREMIUM.name}


def usual_cases(values: ByName) -> list[Change]:
    """Each of the guide's changes alone, and then its first two together."""
    alone = [Change(name, round(values[f"esg_{name}"] * by, 10)) for name, by in _GUIDE.items()]
    together = "inflation_speed and volatility x2"
    return [*alone, *(change._replace(case=together) for change in alone[:2])]


def case_remarks(values: ByName, changed: Collection[str]) -> list[str]:
    """A warning if the case's starting rates were fitted afresh."""
    if not any(values[inputs.TREASURY_YIELDS.name]) or _IN_CURVES.isdisjoint(changed):
        return []
    return [
        "the real rate's start and its level's were fitted to the Treasury yields again, so "
        "year 0 still equals the market, and real yields take up the change."
    ]
