"""The example in a new retirement workbook. Its securities are made up."""

from collections.abc import Sequence
from typing import Any

from esg_xl.inputs.fields import Input
from esg_xl.models.retirement import inputs
from esg_xl.runs.settings import BASIS

EQUITY, BONDS, STOCK = EXAMPLES = tuple(
    f"Simulated {name}" for name in ("equity fund", "bond fund", "stock")
)
HOLDING_ROWS = 10  # at least, so that there is room to add some
_HELD = (
    (EQUITY, inputs.FUND, "medium", 300_000, None, None),
    (BONDS, inputs.FUND, "low", 200_000, None, None),
    (STOCK, inputs.STOCK, None, 50_000, None, None),
    ("Cash", inputs.CASH, None, 50_000, None, 0.02),
)
_FITTED = (
    (EQUITY, 0.07, 0.14, 0.24, 0.013, 0.0068, 0.11, 0.97, 0.0064, *[None] * 4),
    (BONDS, 0.037, 0.04, 0.02, 0.0048, 0.0025, 0.06, 1.0, 0.0015, *[None] * 4),
    (STOCK, 0.06, 0.3, 0.35, *[None] * 5, 0.3, 0.2, 0.0, 0.15),
)


def as_columns(fields: Sequence[Input[object]], rows: Sequence[Sequence[object]]) -> dict[str, Any]:
    return {field.name: [row[j] for row in rows] for j, field in enumerate(fields)}


def as_holdings(rows: Sequence[Sequence[object]]) -> dict[str, Any]:
    spare = [[None] * len(inputs.HELD)] * max(HOLDING_ROWS - len(rows), 0)
    return as_columns(inputs.HELD, [*rows, *spare])


def example_inputs() -> dict[str, Any]:
    return {
        BASIS.name: "Made-up securities, with the crashes of Zhu (2023)",
        **{
            field.name: field.default
            for field in (*inputs.PLAN, *inputs.RISK, *inputs.CRASH, *inputs.THINNING)
        },
        **as_holdings(_HELD),
        **as_columns(inputs.FITTED, _FITTED),
        inputs.CORRELATIONS.name: [[1, -0.1, 0.5], [-0.1, 1, -0.05], [0.5, -0.05, 1]],
    }


def matched_crashes() -> dict[str, Any]:
    """What a new workbook has. Its sample history was made with every crash kept."""
    return {inputs.CRASH_RATE.name: inputs.MATCHED, inputs.KEPT_SHARE.name: 1.0}
