"""Fitting one block of the financial model to a history, and what the user is shown of it."""

from dataclasses import replace

from esg_xl.inputs.fields import ByName
from esg_xl.inputs.reader import Reader
from esg_xl.models import family_named
from esg_xl.models.calibration import Calibration, Fitted
from esg_xl.models.choice import MODEL
from esg_xl.models.financial import inputs
from esg_xl.models.financial.block_history import BLOCKS, fit_block
from esg_xl.models.financial.rates_inputs import checked
from esg_xl.models.financial.sheets.calibration import estimates_in, estimates_page
from esg_xl.models.template import FIT_MODEL_NAME
from esg_xl.pages.page import Page


def calibrate(calibration: Calibration) -> Fitted:
    """Fit the block that was asked for. The other inputs stay as they are."""
    values, told = calibration.values, calibration.told
    block, reader = values[FIT_MODEL_NAME], Reader(calibration.source)
    means = [reader.scalar(each["mean"]) or 0.0 for each in (inputs.INFLATION, inputs.REAL_LEVEL)]
    if block.endswith("stocks"):
        reader.finish()
    fit, span = fit_block(block, calibration.columns, calibration.asked, sum(means), told)
    for part, field in BLOCKS[block].items():
        values[field.name] = checked(field, fit.estimates[part])
    if "start" in fit.estimates:
        told.notes.append("The start is now the history's last value. Change it if that is old.")
    tell_how_to_run(calibration)
    basis = f"Fit of {block} to {calibration.origin}, {span}"
    told.warnings.extend(fit.warnings)
    figures = {
        "model": block,
        "observations": fit.observations,
        "log_likelihood": fit.log_likelihood,
        **fit.estimates,
        "standard_errors": {part: e if e >= 0 else None for part, e in fit.standard_errors.items()},
    }

    def pages(choices: ByName) -> list[Page]:
        size = fit.observations, fit.log_likelihood
        return [estimates_page(choices, estimates_in(block, fit), size, basis, told)]

    result, fields = calibration.finish(basis, figures, pages), tuple(BLOCKS[block].values())
    return replace(result, text=_as_text(result), in_place=fields, keeps_form=True)


def tell_how_to_run(calibration: Calibration) -> None:
    """Add a note if the workbook is set to a model that doesn't read ModelInput."""
    if not family_named(calibration.values[MODEL.name]).input_sheets:
        calibration.told.notes.append(
            f'To run with this fit, set "{MODEL.label}" to {inputs.NAME}.'
        )


def _as_text(result: Fitted) -> str:
    found, errors = result.figures, result.figures["standard_errors"]
    size = f"{found['observations']:,} steps, log-likelihood {found['log_likelihood']:.4f}"
    lines = [result.basis, size, "Standard errors are in brackets.", ""]
    for part, field in BLOCKS[found["model"]].items():
        error = f" ({errors[part]:.5f})" if errors.get(part) is not None else ""
        lines.append(f"{field.name:30}{found[part]:10.5f}{error}")
    return "\n".join(lines)
