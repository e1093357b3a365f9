"""StochProcs, OutputIntRates and OtherOutput, which show one scenario of the financial model."""

from dataclasses import replace

import numpy as np

from esg_xl.models.financial import steps
from esg_xl.models.financial.curves import TERMS
from esg_xl.models.financial.model import OTHERS, FinancialModel
from esg_xl.models.financial.processes import SHOCKS
from esg_xl.models.financial.rates import CURVES, YIELDS
from esg_xl.runs.model import MONTHLY, Block
from esg_xl.runs.run import Run
from esg_xl.sheets.one_scenario import Group, ScenarioSheet


def _yields(run: Run, block: Block, at: int) -> list[Group]:
    by_curve = block.values[: len(YIELDS), at].reshape(len(CURVES), len(TERMS), -1)
    return [Group(c.title(), TERMS, v) for c, v in zip(CURVES, by_curve, strict=True)]


def _others(run: Run, block: Block, at: int) -> list[Group]:
    headings = [name.replace("_", " ").capitalize() for name in OTHERS]
    title = "Simple returns for the period, and levels at its end"
    return [Group(title, headings, block.values[len(YIELDS) :, at])]


def _months(run: Run, block: Block, at: int) -> list[Group]:
    model, draws = run.model, run.draws([block.scenarios[at]])
    assert isinstance(model, FinancialModel)
    shocks = model.shocks(draws, run.timeline)
    monthly = replace(run.timeline, frequency=MONTHLY)
    paths = model.paths(draws, shocks, monthly)
    results, paths = model.reported(paths, monthly)[len(YIELDS) :, 0], paths[:, 0]
    uniforms = draws.uniforms(len(SHOCKS), range(monthly.steps + 1))[:, 0]
    uniforms[1:, 0] = np.nan  # at month 0, only the first is used
    normals = np.c_[np.full(len(SHOCKS), np.nan), shocks[:, 0]]
    paths[steps.LOG_DIVIDEND] = np.exp(paths[steps.LOG_DIVIDEND])
    processes = [*SHOCKS[:3], SHOCKS[7], "Real estate, a quarter", SHOCKS[9]]
    stocks = ["Large stocks", "Small stocks"]
    return [
        Group("Uniform draws", SHOCKS, uniforms, "0.00000"),
        Group("Normal shocks, once correlated", SHOCKS, normals, "0.0000"),
        Group("Processes at the month's end, before any floor", processes, paths[: steps.CASH]),
        Group("Regime: 1 calm, 2 volatile", stocks, paths[steps.REGIME : steps.EXCESS], "0"),
        Group("For the month", ["Cash"], paths[steps.CASH, None]),
        Group("Return over cash", stocks, paths[steps.EXCESS : steps.GROWTH]),
        Group("Simple return for the month", [*stocks, SHOCKS[8]], results[[0, 1, 3]]),
    ]


SHEETS = (
    ScenarioSheet(
        "StochProcs", "esg_steps", "Month by month", _months, period="Month", is_large=True
    ),
    ScenarioSheet(
        "OutputIntRates", "esg_rates", "Yield curves", _yields, 60, "Continuously compounded."
    ),
    ScenarioSheet("OtherOutput", "esg_others", "Other series", _others),
)
