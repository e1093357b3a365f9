"""A fit of the rates to the user's history, and the inputs that it leaves on ModelInput."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.errors import refusal
from esg_xl.history.sheets import Told
from esg_xl.history.yields import Yields
from esg_xl.inputs.fields import ByName, Input, as_typed
from esg_xl.models.financial import inputs, kalman
from esg_xl.models.financial.curves import MATURITIES
from esg_xl.models.financial.inputs import INFLATION, REAL_LEVEL, REAL_RATE
from esg_xl.models.financial.rates_fit import RatesFit, fit_rates
from esg_xl.models.financial.rates_history import RatesHistory
from esg_xl.stochastic.correlation import is_valid

_PROCESSES = (INFLATION, REAL_RATE, REAL_LEVEL)
_FAR = 0.005  # for the mean miss of one maturity
NOMINAL_FLOOR = inputs.FLOORS[-1]
ESTIMATES = (  # as the fit's figures name them, in the order of kalman.PARAMETERS
    *(p[part].name.removeprefix("esg_") for part in ("speed", "volatility") for p in _PROCESSES),
    "inflation_with_real_rate",
    "inflation_with_real_level",
    "real_rate_with_real_level",
    "term_premium",
    "yield_error",
)
FIELDS: tuple[Input[Any], ...] = (
    *(field for process in _PROCESSES for field in process.values()),
    inputs.TERM_PREMIUM,
    inputs.CORRELATIONS,
    inputs.TREASURY_YIELDS,
    NOMINAL_FLOOR,
)


@dataclass(frozen=True)
class FittedRates:
    """The fit, with the history that it is of."""

    history: RatesHistory
    fit: RatesFit
    are_typed: tuple[bool, bool] = (False, False)  # long-run inflation, and the short rate

    @classmethod
    def of(cls, history: RatesHistory, choices: ByName, told: Told) -> "FittedRates":
        """Fit a history, holding the long-run levels where `choices` says."""
        inflation, short = (choices.get(each.name) for each in inputs.LONG_RUN)
        are_typed = inflation is not None, short is not None
        fitted = cls(history, fit_rates(history.observed(inflation, short)), are_typed)
        told.warnings.extend((*fitted.fit.warnings, *fitted._misfits()))
        name = history.yields.names[history.shortest]
        whose = "as typed" if short is not None else f"the mean of {name}"
        if short is None and history.shortest:
            whose += ", the shortest yield that covers the history"
        told.notes.insert(
            0,
            f"Long-run inflation is {fitted.fit.data.inflation_mean:.2%}, "
            f"{'its mean' if inflation is None else 'as typed'}. The long-run short rate is "
            f"{fitted.long_run_rate:.2%}, {whose}. ModelInput has cells to type others in.",
        )
        return fitted

    @property
    def long_run_rate(self) -> float:
        return self.fit.data.inflation_mean + self.fit.data.level_mean

    def long_run_errors(self) -> tuple[float, float, float]:
        """The standard errors of the two long-run levels, and their correlation. 0 if typed."""
        covariance = self.fit.covariance_of_means(self.history.shortest)
        errors = np.sqrt(np.diag(covariance))
        first, second = np.where(self.are_typed, 0.0, errors.clip(max=1)).tolist()
        return first, second, float(covariance[0, 1] / errors.prod())

    def _misfits(self) -> list[str]:
        misses = np.ma.masked_invalid(self.history.zeros - self.fit.fitted_zeros).mean(axis=0)
        if abs(misses[worst := int(np.abs(misses).argmax())]) < _FAR:
            return []
        return [
            f"{self.history.yields.names[worst]} is on average {100 * misses[worst]:+.1f} points "
            "from the fitted curve. Check that it is a nominal Treasury yield of that maturity."
        ]

    def yearly_changes(self) -> Floats:
        """[maturity]: the deviation of a year's change in each zero yield, in the history."""
        changes = np.ma.masked_invalid(self.history.zeros[12:] - self.history.zeros[:-12])
        return np.asarray(changes.std(axis=0, ddof=1).filled(np.nan))

    def inputs(self, floor: float | None, told: Told) -> dict[str, Any]:
        """All of FIELDS but the correlations, by name. `floor` is the nominal one until now."""
        fit, values = self.fit, dict[Input[float], float]()
        for j, process in enumerate(_PROCESSES):
            values[process["speed"]] = fit.estimates[kalman.SPEEDS][j]
            values[process["volatility"]] = fit.estimates[kalman.VOLATILITIES][j]
            values[process["start"]] = fit.states[-1, j]
        values[INFLATION["mean"]], values[REAL_LEVEL["mean"]] = (
            fit.data.inflation_mean,
            fit.data.level_mean,
        )
        values[inputs.TERM_PREMIUM] = fit.estimates[kalman.PREMIUM]
        found = {field.name: checked(field, value) for field, value in values.items()}
        lowest = round(float(np.nanmin(self.history.zeros)), 6)
        if floor is not None and lowest < min(floor, 0):
            told.notes.insert(
                0, f"The nominal floor is now {lowest:.2%}, the history's lowest yield."
            )
            floor = lowest
        last = self.history.yields.labels[-1]
        note = f"Rates now start from the inflation and yields of {last}."
        if np.isnan(self.history.inflation[-1]):
            note += " The price index doesn't reach that month, so its inflation is an estimate."
        told.notes.insert(0, note)
        today = todays_yields(self.history.yields)
        return found | {inputs.TREASURY_YIELDS.name: today, NOMINAL_FLOOR.name: floor}

    def figures(self) -> dict[str, Any]:
        """The fit, ready for JSON."""

        def by_name(names: tuple[str, ...], values: Floats) -> dict[str, float | None]:
            return dict(zip(names, np.ma.masked_invalid(values).tolist(), strict=True))

        fit, yields = self.fit, self.history.yields
        return {
            "first_period": yields.labels[0],
            "last_period": yields.labels[-1],
            "observations": len(yields.months),
            "log_likelihood": fit.log_likelihood,
            "long_run_inflation": fit.data.inflation_mean,
            "long_run_rate": self.long_run_rate,
            **by_name(ESTIMATES, fit.estimates),
            "standard_errors": by_name(
                (*ESTIMATES, "long_run_inflation", "long_run_rate"),
                np.r_[fit.standard_errors, self.long_run_errors()[:2]],
            ),
            "maturities": by_name(yields.names, yields.maturities),
            "yearly_change": {
                "model": by_name(yields.names, fit.yearly_changes()),
                "history": by_name(yields.names, self.yearly_changes()),
            },
        }


def checked(field: Input[float], estimate: float) -> float:
    """An estimate as its cell will hold it. Refuses one that no run would take."""
    if (value := field.kind.parse(float(estimate))) is None:
        message = f"the fit gives {estimate:.6g}, but a run takes {field.kind.allowed}."
        raise refusal(field.label, f"{message} Check what the history holds.")
    return float(as_typed(value))


def todays_yields(yields: Yields) -> list[float | None]:
    """The last month's par yields at ModelInput's maturities, within those that it has.

    All are empty unless they reach both ends of the curve. The filtered state is then the start.
    """
    given = ~np.isnan(yields.values[-1])
    known, last = yields.maturities[given], yields.values[-1, given]
    if not (len(known) and known[0] <= 1 and known[-1] >= 5):
        return [None] * len(MATURITIES)
    par = np.interp(MATURITIES.round(3), known.round(3), last, np.nan, np.nan).round(10)
    return [*np.ma.masked_invalid(par).tolist()]


def made_possible(wanted: Floats, safe: Floats) -> tuple[Floats, float]:
    """The valid correlations nearest `wanted` on the line to `safe`, and the share of it kept."""
    shares = np.linspace(1, 0, 21).tolist()
    share = next(each for each in shares if not each or is_valid(safe + each * (wanted - safe)))
    return safe + share * (wanted - safe), share


def with_rates_block(before: Floats, block: Floats, told: Told) -> Floats:
    """ModelInput's correlations with those of the three rates replaced."""
    wanted = before.copy()
    wanted[:3, :3] = block
    safe = wanted.copy()
    safe[:3, 3:] = safe[3:, :3] = 0
    found, share = made_possible(wanted, safe)
    if share < 1:
        told.warnings.append(
            "The rates' correlations with the other shocks contradicted the fitted ones, so they "
            f"were scaled to {share:.0%} of what they were."
        )
    return found
