"""Fitting the rates to Treasury yields and consumer prices, and what the user is shown of it."""

from dataclasses import replace

from esg_xl.errors import listed, refusal
from esg_xl.history import options
from esg_xl.history.series import read_series, shifted
from esg_xl.history.sheets import Told
from esg_xl.inputs.fields import ByName, as_typed
from esg_xl.inputs.reader import Reader
from esg_xl.models.calibration import Calibration, Fitted
from esg_xl.models.financial import inputs, rates_inputs
from esg_xl.models.financial.block_history import RATES_FIT
from esg_xl.models.financial.calibrate import tell_how_to_run
from esg_xl.models.financial.processes import SHOCKS
from esg_xl.models.financial.rates_history import rates_history, read_yields
from esg_xl.models.financial.rates_inputs import ESTIMATES, NOMINAL_FLOOR, FittedRates
from esg_xl.models.financial.series_history import is_consumer_prices, is_treasury, within_dates
from esg_xl.models.financial.sheets.calibration import estimates_page
from esg_xl.models.financial.sheets.rates_fit import estimates_of, rates_fit_page
from esg_xl.models.tables import read_correlation
from esg_xl.pages.page import Page


def calibrate_rates(calibration: Calibration) -> Fitted:
    """Fit inflation and both real factors. The other inputs stay as they are."""
    values, told, reader = calibration.values, calibration.told, Reader(calibration.source)
    correlations = read_correlation(reader, inputs.CORRELATIONS, SHOCKS)
    floor = reader.scalar(NOMINAL_FLOOR)
    reader.finish()
    columns = shifted(calibration.columns, calibration.asked.shift, told)
    asked = replace(calibration.asked, shift=None)
    series = read_series(within_dates(columns, asked, told), asked, Told())
    yields = [each.column for each in series if is_treasury(each)]
    others = [each for each in series if each.column not in yields]
    prices = [each for each in others if is_consumer_prices(each)] or others
    if not yields or len(prices) != 1:
        fix = f"Say which with {options.how_to_set(options.COLUMNS)}."
        if not yields:
            fix = "None reads as a nominal yield. They must be in percent or in decimals."
        raise refusal(
            "Fitting rates",
            "it takes Treasury yields, headed by maturities such as 3m and 10y, and one consumer "
            f"price index, but found {listed([each.name for each in series], 14)}. "
            + (fix if prices else "Add a file of the price index."),
        )
    if unused := [each.name for each in others if each is not prices[0]]:
        told.notes.append(f"Left out {listed(unused)}, which the rates don't need.")
    history = rates_history(read_yields(yields, asked, told), prices[0].column, asked, told)
    found = FittedRates.of(history, values, told)
    values |= found.inputs(floor, told)
    correlations = rates_inputs.with_rates_block(correlations, found.fit.correlations, told)
    values[inputs.CORRELATIONS.name] = as_typed(correlations.tolist())
    tell_how_to_run(calibration)
    told.condense()
    basis = f"Fit of the rates to {calibration.origin}, {history.span}"

    def pages(choices: ByName) -> list[Page]:
        size = len(history.months), found.fit.log_likelihood
        return [
            estimates_page(choices, estimates_of(found), size, basis, told),
            rates_fit_page(found, basis),
        ]

    result = calibration.finish(basis, {"model": RATES_FIT, **found.figures()}, pages)
    text = "\n".join([basis, *as_text(found)])
    return replace(result, text=text, in_place=rates_inputs.FIELDS, keeps_form=True)


def as_text(found: FittedRates) -> list[str]:
    """The lines that a command prints of the fit."""
    fit, names = found.fit, found.history.yields.names
    lines = [
        f"{len(fit.states):,} months, log-likelihood {fit.log_likelihood:.4f}",
        "Standard errors are in brackets.",
        "",
    ]
    for name, value, error in zip(ESTIMATES, fit.estimates, fit.standard_errors, strict=True):
        lines.append(f"{name:30}{value:10.5f} ({f'{error:.5f}' if error >= 0 else 'n/a'})")
    lines += ["", f"{'Deviation of a yearly change':30}{'model':>10}{'history':>10}"]
    changes = zip(names, fit.yearly_changes(), found.yearly_changes(), strict=True)
    return [*lines, *(f"{name[:29]:30}{model:10.5f}{past:10.5f}" for name, model, past in changes)]
