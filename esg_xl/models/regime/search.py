"""The search for the highest likelihood, from many fixed starting points."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from esg_xl.arrays import Floats, Integers
from esg_xl.models.regime import em
from esg_xl.stochastic.draws import Draws

# Gains in log-likelihood, for each period, at which a rough climb and a final one stop.
_ROUGH, _FINAL = 1e-7, 1e-13
_ROUGH_ITERATIONS, _FINAL_ITERATIONS = 500, 20_000
_FINALISTS = 3


@dataclass(frozen=True)
class Attempt:
    """Where one start led, with the calmest regime first."""

    outcome: int
    parameters: em.Parameters
    posterior: em.Posterior

    @property
    def log_likelihood(self) -> float:
        return self.posterior.log_likelihood


@dataclass(frozen=True)
class Search:
    finalists: list[Attempt]  # the best usable attempts, climbed to the end; highest first
    set_aside: list[Attempt]  # the unusable ones
    starts: int


def search(
    sample: em.Sample,
    regimes: int,
    is_usable: Callable[[Attempt], bool],
    pool: em.Shrinkage = em.NO_SHRINKAGE,
) -> Search:
    """Climb roughly from every start, then finish the best few."""
    periods = len(sample.y)

    def rough(labels: Integers) -> Attempt:
        start = _from_labels(sample, labels, regimes)
        return _climb(sample, start, _ROUGH * periods, _ROUGH_ITERATIONS, pool)

    with ThreadPoolExecutor() as threads:
        attempts = list(threads.map(rough, _labellings(sample.y, regimes)))
    attempts.sort(key=lambda attempt: -np.nan_to_num(attempt.log_likelihood, nan=-np.inf))
    finalists: list[Attempt] = []
    set_aside: list[Attempt] = []
    for attempt in attempts:
        if not is_usable(attempt):
            set_aside.append(attempt)
        elif len(finalists) < _FINALISTS:
            attempt = _climb(sample, attempt.parameters, _FINAL * periods, _FINAL_ITERATIONS, pool)
            (finalists if is_usable(attempt) else set_aside).append(attempt)
    finalists.sort(key=lambda attempt: -attempt.log_likelihood)
    return Search(finalists, set_aside, len(attempts))


def _climb(
    sample: em.Sample, start: em.Parameters, tolerance: float, iterations: int, pool: em.Shrinkage
) -> Attempt:
    outcome, at = em.climb(sample, start, tolerance, iterations, pool)
    return calmest_first(outcome, start, at)


def calmest_first(outcome: int, found: em.Parameters, at: em.Posterior) -> Attempt:
    """An attempt, with its regimes in the order of the first series' volatility."""
    order = np.argsort(found.covariances[:, 0, 0], kind="stable")
    square = np.ix_(order, order)
    return Attempt(
        outcome,
        em.Parameters(found.means[order], found.covariances[order], found.transitions[square]),
        em.Posterior(
            at.log_likelihood, at.filtered[:, order], at.smoothed[:, order], at.slopes[square]
        ),
    )


def _labellings(y: Floats, regimes: int) -> Iterator[Integers]:
    """First guesses at each period's regime: by local volatility, by local mean, and by date."""
    periods = len(y)
    if regimes == 1:
        yield np.zeros(periods, np.int64)
        return
    filled = np.nan_to_num(y)
    size, level = np.abs(filled).mean(axis=1), filled.mean(axis=1)
    even = np.arange(1, regimes) / regimes

    def local(values: Floats, window: int) -> Floats:
        return np.convolve(values, np.ones(min(window, periods)), "same")

    def cut(score: Floats, shares: Floats) -> Integers:
        # Rounding breaks ties the same way whatever the data's scale.
        ranks = np.argsort(np.argsort(score.round(9), kind="stable"), kind="stable")
        return np.searchsorted(shares, ranks / periods, "right")

    for window in (1, 5, 21):
        for shares in (even, even**0.3):
            yield cut(local(size, window), shares)
        yield cut(-local(level, window), even**0.5)
    yield cut(np.arange(periods, dtype=float), even)
    # More regimes have more local peaks, and get more mixtures of those ideas.
    extra = 2 + 20 * (regimes - 2) + 8 * (y.shape[1] > 1)
    for u in Draws(0, range(1, extra + 1)).uniforms(1, range(4 + regimes))[0]:
        window = int(40 ** u[0])
        series = filled[:, int(u[1] * y.shape[1])]
        score = u[2] * np.abs(series) + (1 - u[2]) * (2 * u[3] - 1.3) * series
        sizes = np.cumsum(0.1 + u[4:] ** 2)
        yield cut(local(score, window), sizes[:-1] / sizes[-1])


def _from_labels(sample: em.Sample, labels: Integers, regimes: int) -> em.Parameters:
    series = sample.y.shape[1]
    means, covariances = np.zeros((regimes, series)), np.tile(np.eye(series), (regimes, 1, 1))
    for regime in range(regimes):
        weights = np.where(labels == regime, 1.0, 0.01)
        em.update_moments(sample, weights, means[regime], covariances[regime])
    jumps = np.ones((regimes, regimes))
    np.add.at(jumps, (labels[:-1], labels[1:]), 1)
    transitions = (np.eye(regimes) + jumps / jumps.sum(axis=1, keepdims=True)) / 2
    return em.Parameters(means, covariances + 0.01 * np.eye(series), transitions)
