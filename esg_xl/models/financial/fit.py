"""Maximum likelihood fits of the model's blocks, each given its first observation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.errors import refusal
from esg_xl.history.log_returns import Returns
from esg_xl.models.financial.processes import MONTHS
from esg_xl.models.regime.fit import BENCHMARK, fit
from esg_xl.models.regime.inputs import STANDARD

_FEWEST = 12  # steps


@dataclass(frozen=True)
class BlockFit:
    estimates: Mapping[str, float]  # by the names of the block's parts
    standard_errors: Mapping[str, float]  # where there is one
    observations: int
    log_likelihood: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Regression:
    """The regression of each step's change on a constant, the value before, and other terms."""

    slopes: Floats
    covariance: Floats
    deviation: float
    count: int

    @classmethod
    def of(cls, name: str, values: Floats, *others: Floats) -> "Regression":
        rows = np.column_stack([np.diff(values), np.ones(len(values) - 1), values[:-1], *others])
        rows = rows[~np.isnan(rows).any(axis=1)]
        if len(rows) < _FEWEST:
            message = f"it gives {len(rows)} whole steps, and a fit needs {_FEWEST}."
            raise refusal(name, f"{message} Use a longer history.")
        changes, terms = rows[:, 0], rows[:, 1:]
        slopes, _, rank, _ = np.linalg.lstsq(terms, changes)
        deviation = float(np.sqrt(np.mean((changes - terms @ slopes) ** 2)))
        if rank < terms.shape[1] or deviation < 1e-9:
            raise refusal(name, "it has no random movement to fit. Choose another column.")
        return cls(slopes, deviation**2 * np.linalg.inv(terms.T @ terms), deviation, len(rows))

    @property
    def log_likelihood(self) -> float:
        return -self.count / 2 * (math.log(2 * math.pi * self.deviation**2) + 1)

    def error(self, *gradient: float) -> float:
        """The standard error of a function of the first slopes, by the delta method."""
        size = len(gradient)
        return float(np.sqrt(gradient @ self.covariance[:size, :size] @ gradient))

    def mean(self) -> tuple[float, float]:
        constant, pull = self.slopes[:2].tolist()
        return -constant / pull, self.error(-1 / pull, constant / pull**2)


def fit_mean_reverting(name: str, values: Floats, per_year: int) -> BlockFit:
    """Fit the process's exact transition, so the result doesn't depend on the history's step."""
    line = Regression.of(name, values)
    kept = 1 + float(line.slopes[1])  # of a gap from the mean, after one step
    if kept >= 1:
        return _random_walk(name, values, per_year)
    if kept <= math.exp(-MONTHS / per_year):
        raise refusal(
            name,
            f"each value keeps only {kept:.2f} of the one before, so it reverts faster than "
            "monthly steps can follow. Check the column, or type the parameters in.",
        )
    speed, (mean, mean_error) = -per_year * math.log(kept), line.mean()
    volatility = line.deviation * math.sqrt(2 * speed / (1 - kept**2))
    by_kept = kept / (1 - kept**2) - per_year / (2 * speed * kept)  # of the volatility's logarithm
    errors = {
        "speed": line.error(0, per_year / kept),
        "mean": mean_error,
        "volatility": volatility * math.hypot(line.error(0, by_kept), (2 * line.count) ** -0.5),
    }
    estimates = {"speed": speed, "mean": mean, "volatility": volatility, "start": _last(values)}
    return BlockFit(estimates, errors, line.count, line.log_likelihood, _weak(name, speed, errors))


def fit_period_averages(name: str, values: Floats, per_year: int) -> BlockFit:
    """Each value is taken for the process at one date, which is fair only while it moves slowly."""
    found = fit_mean_reverting(name, values, per_year)
    if (pull := found.estimates["speed"] / per_year) < 1:
        return found
    kept = math.sqrt(2 * (pull + math.expm1(-pull))) / pull  # the deviation of a period's average
    warning = (
        f"{name}: the speed is so high that a simulated {'year' if per_year == 1 else 'quarter'} "
        f"will vary only about {kept:.0%} as much as history's did. Use a longer history, or raise "
        "the volatility."
    )
    return replace(found, warnings=(*found.warnings, warning))


def fit_unemployment(name: str, rates: Floats, inflation: Floats) -> BlockFit:
    """The model's own monthly step, with its term in the change of inflation."""
    line = Regression.of(name, rates, np.diff(inflation))
    if (speed := -MONTHS * float(line.slopes[1])) <= 0:
        raise refusal(name, "it shows no pull to a mean over these dates. Use a longer history.")
    (mean, mean_error), volatility = line.mean(), line.deviation * math.sqrt(MONTHS)
    estimates = {"speed": speed, "mean": mean, "volatility": volatility, "start": _last(rates)}
    estimates["inflation"] = float(line.slopes[2])
    errors = {"speed": line.error(0, MONTHS), "mean": mean_error, "inflation": line.error(0, 0, 1)}
    errors["volatility"] = volatility / math.sqrt(2 * line.count)
    return BlockFit(estimates, errors, line.count, line.log_likelihood, _weak(name, speed, errors))


def fit_stocks(excess: Returns) -> BlockFit:
    """Two regimes, from one series of simple monthly returns over cash."""
    found = fit(excess, 2, BENCHMARK, STANDARD)
    estimates, errors = (
        {
            "calm_mean": float(each.means[0, 0]) / MONTHS,
            "calm_deviation": float(each.volatilities[0, 0]) / math.sqrt(MONTHS),
            "volatile_mean": float(each.means[1, 0]) / MONTHS,
            "volatile_deviation": float(each.volatilities[1, 0]) / math.sqrt(MONTHS),
            "to_volatile": float(each.transitions[0, 1]),
            "to_calm": float(each.transitions[1, 0]),
        }
        for each in (found.estimates, found.standard_errors)
    )
    return BlockFit(estimates, errors, found.observations, found.log_likelihood, (*found.warnings,))


def _random_walk(name: str, values: Floats, per_year: int) -> BlockFit:
    changes = np.diff(values)[~np.isnan(np.diff(values))]
    variance, count = float(np.mean(changes**2)), len(changes)
    volatility, last = math.sqrt(variance * per_year), _last(values)
    return BlockFit(
        {"speed": 0.0, "mean": last, "volatility": volatility, "start": last},
        {"volatility": volatility / math.sqrt(2 * count)},
        count,
        -count / 2 * (math.log(2 * math.pi * variance) + 1),
        (f"{name} shows no pull to a mean, so it was fitted as a random walk, with speed 0.",),
    )


def _weak(name: str, speed: float, errors: Mapping[str, float]) -> tuple[str, ...]:
    message = f"{name}: the speed is within two standard errors of 0, so the mean is uncertain."
    return (message,) if speed < 2 * errors["speed"] else ()


def _last(values: Floats) -> float:
    return float(values[~np.isnan(values)][-1])
