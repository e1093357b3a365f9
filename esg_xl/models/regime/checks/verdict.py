"""Every check of a run of the regime model."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from esg_xl.analysis.checks.audit import (
    HISTORY_LEVEL,
    TOO_FEW,
    Audit,
    Checked,
    Draft,
    independent_share,
    judge,
    unrounded,
)
from esg_xl.analysis.checks.lines import FEWEST
from esg_xl.errors import InputError
from esg_xl.history import options
from esg_xl.history.reading import read_columns
from esg_xl.history.returns import to_returns
from esg_xl.history.series import shifted
from esg_xl.history.sheets import Told
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.rows import named
from esg_xl.inputs.sources import has
from esg_xl.models.prescribed import EquityReturns
from esg_xl.models.regime import fitted_inputs, inputs
from esg_xl.models.regime.checks import regimes, wealth
from esg_xl.models.regime.checks.equities import CERTAIN, STEERED, Equities, in_regimes
from esg_xl.models.regime.checks.history import History, by_regime
from esg_xl.models.regime.fit import JOINT
from esg_xl.models.regime.model import RegimeModel
from esg_xl.models.samples import is_simulated
from esg_xl.pages.book import HISTORY_NAME
from esg_xl.runs.model import Block
from esg_xl.runs.run import Run
from esg_xl.sheets.history import history_sheet

_NO_CLASSES = "its periods can't be put in these regimes, or the run has too few steps."


def check(audit: Audit) -> Checked:
    """Hold the run's draws to the model, and the model to the History sheet."""
    model = audit.run.model
    assert isinstance(model, RegimeModel)
    history, why_not = history_of(model, audit)
    run = as_checked(audit.run)
    found = against_model(run, audit.blocks(run), audit.tolerance, history)
    warnings = [STEERED] * bool(model.equity_returns.by_year) + [CERTAIN] * bool(model.uncertainty)
    return replace(found, no_history=why_not, warnings=warnings)


def as_checked(run: Run) -> Run:
    """The same draws at every step, with nothing prescribed and no parameter drawn."""
    assert isinstance(run.model, RegimeModel)
    model = replace(run.model, equity_returns=EquityReturns(), uncertainty=None)
    return replace(unrounded(run), model=model)


def against_model(
    run: Run,
    blocks: Iterable[Block],
    tolerance: float,
    history: History | None = None,
    more: Callable[[], Iterable[Draft]] = tuple,
) -> Checked:
    """Hold scenarios to a run that `as_checked` gave. `more` is called once the blocks are read."""
    model = run.model
    assert isinstance(model, RegimeModel)
    equities = Equities(run, [model], tolerance)
    for block in blocks:
        equities.add(block, block.values[0], are_logs=True)
    (tally,), ends, name = equities.tallies, equities.ends, model.series[0]
    exact = {years: wealth.exact_wealth(model, years) for years in ends}
    count = len(ends[1]) * independent_share(run)
    found = [] if count < FEWEST else [*wealth.against_exact(ends, exact, count)]
    title = f"What 1 grows to in {name}, against its exact distribution"
    drafts = [*in_regimes(tally), (title, found, TOO_FEW if count < FEWEST else ""), *more()]
    past = judge(_with_history(tally, history), HISTORY_LEVEL, "Differs from history")
    return replace(equities.checked(drafts, name, exact), history=past)


def _with_history(tally: regimes.Tally, history: History | None) -> list[Draft]:
    if history is None:
        return []
    model, drafts = tally.model, list[Draft]()
    for regime, past in by_regime(model, history).items():
        if found := tally.measured(regime):
            checks = [*regimes.compared(model.series, past, found, model.steps_per_year)]
            note = f"History has {past.counts.max():,.0f} periods in it, of {history.span}."
            if past.counts.min() < past.counts.max():
                note += " A shorter series is measured by itself, but its fit drew on the others."
            drafts.append((f"Returns in {model.regimes[regime]}, against history", checks, note))
    return drafts


def history_of(model: RegimeModel, audit: Audit) -> tuple[History | None, str]:
    """The History sheet as Calibrate reads it, and the reason to give if it isn't compared."""
    reader = Reader(audit.book)
    if not has(audit.book, HISTORY_NAME):
        return None, "there is no History sheet."
    try:
        asked, method = options.read_options(reader), reader.scalar(fitted_inputs.METHOD)
        reader.finish()
        columns = read_columns([history_sheet(audit.book)], asked, told := Told())
        columns = shifted(columns, asked.shift, told)  # the sheet may hold other models' series too
        own = [column for column in columns if named(column.name, model.series)]
        returns = to_returns(own or columns[:1], replace(asked, shift=None), told)
    except InputError as error:
        return None, f"it can't be read. {error.problems[0]}"
    names = [named(name, returns.names) for name in model.series]
    if names[0] is None:
        held = "the simulated sample" if is_simulated(columns) else f"no {model.series[0]}"
        return None, f"the History sheet holds {held}."
    # The VBA workbook's one step a year has the distribution of a month's return times 12.
    is_vba = audit.values[inputs.SCALING.name] == inputs.VBA and model.steps_per_year == 1
    if returns.steps_per_year != (12 if is_vba else model.steps_per_year):
        return None, f"it has {returns.steps_per_year} returns a year, and the run has other steps."
    padded = np.c_[returns.values, np.full(len(returns.values), np.nan)] * (12 if is_vba else 1)
    order = [returns.names.index(name) if name else -1 for name in names]
    return History(padded[:, order], returns.span, method == JOINT), _NO_CLASSES
