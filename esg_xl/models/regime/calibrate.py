"""Fitting the regime model to a history, and what the user is shown of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from esg_xl.errors import InputError
from esg_xl.history.returns import to_returns
from esg_xl.history.sheets import Told
from esg_xl.inputs.fields import ByName
from esg_xl.inputs.reader import Reader
from esg_xl.models.calibration import Calibration, Fitted
from esg_xl.models.regime import fitted_inputs, inputs, targets
from esg_xl.models.regime.backtest import Backtest
from esg_xl.models.regime.estimates import Estimates
from esg_xl.models.regime.fit import Fit, fit
from esg_xl.models.regime.fit_text import as_text
from esg_xl.models.regime.long_run import long_run
from esg_xl.models.regime.sheets.backtest import backtest_page, no_backtest_page
from esg_xl.models.regime.sheets.calibration import calibration_page
from esg_xl.models.regime.sheets.fit_review import fit_review_page
from esg_xl.models.regime.targeting import Targeted
from esg_xl.models.reordered_series import redirected
from esg_xl.pages.page import Page
from esg_xl.runs.settings import STEPS_PER_YEAR

METHOD = (*fitted_inputs.INPUTS, targets.TARGETS)


def calibrate(calibration: Calibration) -> Fitted:
    """Fit the regimes, and keep any that the user typed in after them."""
    values, told, before = calibration.values, calibration.told, Reader(calibration.source)
    returns = to_returns(calibration.columns, calibration.asked, told)
    aims = targets.read_targets(before, returns.names)
    told.warnings.extend(before.warnings)
    regimes, method, scaling = (values[field.name] for field in fitted_inputs.INPUTS)
    found = fit(returns, regimes, method, scaling, aims)
    told.warnings.extend(found.warnings)
    basis = f"{found.regimes}-regime {found.method} fit to {calibration.origin}, {returns.span}"
    basis += ", meeting targets" * bool(aims)
    values |= fitted_inputs.fitted_inputs(found, before, basis, told.warnings)
    before.finish()
    told.warnings.extend(redirected(calibration, inputs.INDICES))
    steps = values[STEPS_PER_YEAR.name]
    if Reader(calibration.source).scalar(STEPS_PER_YEAR) != steps:
        told.notes.append(f'"{STEPS_PER_YEAR.label}" is now {steps}, to match the fit.')
    if calibration.leave_monthly_output():
        told.warnings.append(
            "The fitted steps don't make whole months, so output is now every step."
        )
    if found.targeted:
        _tell_of_targets(calibration, found.targeted, regimes)
    start = (inputs.START_REGIME, inputs.CURRENT_PROBABILITIES, inputs.REGIME_NAMES)
    if doubt := inputs.start_disagrees(*(values[field.name] for field in start)):
        told.warnings.append(f"The {doubt}")
    calibration.make_runnable()
    test = _backtest(calibration, found)

    def pages(choices: ByName) -> list[Page]:
        first = calibration_page(choices, found, basis, told.notes, told.warnings)
        review = fit_review_page(found, basis)
        return [first, review, backtest_page(test, basis)] if test else [first, review]

    figures = _figures(found) | ({"backtest": test.figures()} if test else {})
    return replace(
        calibration.finish(basis, figures, pages),
        text=as_text(basis, found, test),
        estimate=found,
        emptied=() if test else [no_backtest_page()],
        method=METHOD,
    )


def _tell_of_targets(calibration: Calibration, targeted: Targeted, regimes: int) -> None:
    """Make the scenarios meet what the fit does, or say why they won't."""
    values, told = calibration.values, calibration.told
    told.notes.insert(0, targeted.summary)
    has_points = any(each.target.figure == targets.WEALTH for each in targeted.outcomes)
    if has_points and values[inputs.START_REGIME.name] != inputs.STEADY:
        values[inputs.START_REGIME.name] = inputs.STEADY
        told.notes.insert(1, f'"{inputs.START_REGIME.label}" is now steady, as the points assume.')
    if np.array(values[inputs.TRANSITIONS.name])[:regimes, regimes:].any():
        told.warnings.append(
            "The targets are met by the fitted regimes alone. Since the scenarios can also enter "
            f"{values[inputs.REGIME_NAMES.name][regimes]}, they may miss them. Look at Checks."
        )


def _backtest(calibration: Calibration, found: Fit) -> Backtest | None:
    """Test the fit on any history after the last date that it was given."""
    asked, told = calibration.asked, calibration.told
    if not asked.last:
        return None
    try:
        whole = to_returns(calibration.columns, replace(asked, last=None), Told())
    except InputError as error:
        told.warnings.append(
            f"There is no backtest, since the later history can't be read. {error}"
        )
        return None
    if test := Backtest.of(found, whole):
        told.notes.insert(0, f"The fit leaves out {test.later.span}, which Backtest tests it on.")
        told.warnings.extend(test.doubts())
    return test


def _figures(fit: Fit) -> dict[str, Any]:
    def lists(estimates: Estimates) -> dict[str, Any]:
        return {name: np.ma.masked_invalid(each).tolist() for name, each in vars(estimates).items()}

    return {
        "model": inputs.NAME,
        "method": fit.method,
        "scaling": fit.scaling,
        "indices": fit.returns.names,
        "first_period": fit.returns.periods[0],
        "last_period": fit.returns.periods[-1],
        "steps_per_year": fit.returns.steps_per_year,
        "observations": fit.observations,
        "parameters": fit.parameters,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
        "regime_counts": fit.regime_counts.tolist(),
        "current_probabilities": fit.filtered[-1].tolist(),
        **lists(fit.estimates),
        "standard_errors": lists(fit.standard_errors),
        "long_run": {name: found._asdict() for name, found in long_run(fit).items()},
    } | (
        {"targets": fit.targeted.figures(), "log_likelihood_given_up": fit.targeted.given_up}
        if fit.targeted
        else {}
    )
