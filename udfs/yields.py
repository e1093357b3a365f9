"""Formulas that turn par yields into zero yields, and back."""

import numpy as np

from esg_xl.addin.formulas import Argument, formula
from esg_xl.arrays import Floats
from esg_xl.inputs.fields import Number
from esg_xl.models.economy.yield_form import PAR, SEMIANNUAL, YieldForm
from esg_xl.models.financial.market import zero_yields

_YIELD, _YEARS = Number(-0.1, 0.5, percent=True), Number(0.001, 100)
_MATURITIES = "A row or a column of maturities in years, rising."


@formula(maturities=_MATURITIES, par_yields="One for each, compounded twice a year.")
def ESG_ZERO_YIELDS(maturities: Argument, par_yields: Argument) -> Floats:
    """Continuously compounded zero yields from par yields such as the Treasury's, as a fit of the
    rates takes them. Par yields are joined by straight lines.
    """
    years, par = _curve(maturities, par_yields)
    zeros = zero_yields(par.ravel(), years)
    if np.isnan(zeros).any():
        raise par_yields.refuse("they rise so steeply that a bond would be worth nothing.")
    return zeros.reshape(par.shape)


@formula(
    maturities=f"{_MATURITIES} Past half a year, each is a whole number of half years.",
    zero_yields="One for each, continuously compounded.",
)
def ESG_PAR_YIELDS(maturities: Argument, zero_yields: Argument) -> Floats:
    """Par yields, compounded twice a year, from zero yields that are joined by straight lines.
    A run knows the yields in between, so for exact par yields set esg_yield_kind to par.
    """
    years, zeros = _curve(maturities, zero_yields)
    if odd := [each for each in years.tolist() if each > 0.5 and each % 0.5]:
        raise maturities.refuse(f"found {odd[0]:g}, which isn't a coupon date. Enter half years.")
    form = YieldForm(PAR, SEMIANNUAL)
    between = np.interp(form.needs(years), years, zeros.ravel())
    return form.written(between, years).reshape(zeros.shape)


def _curve(maturities: Argument, yields: Argument) -> tuple[Floats, Floats]:
    years, values = maturities.table(_YEARS).ravel(), yields.table(_YIELD)
    if min(maturities.shape) > 1 or (np.diff(years) <= 0).any():
        raise maturities.refuse("they must be one row or one column, and rise.")
    if values.size != years.size or min(values.shape) > 1:
        raise yields.refuse(
            f"found {values.size} yields. Give {years.size}, one for each maturity."
        )
    return years, values
