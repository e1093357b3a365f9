"""The parameters of greatest likelihood among those that meet some targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import scipy

from esg_xl.arrays import Flags, Floats
from esg_xl.errors import InputError, Problem, listed, refusal
from esg_xl.models.regime import em, estimates
from esg_xl.models.regime.log_wealth import LogWealth
from esg_xl.models.regime.targets import AT_MOST, EXACTLY, MEAN, WEALTH, Target
from esg_xl.stochastic.markov import steady_state

MOST_PARAMETERS = 600
_MARGIN = 1e-7  # by which a point is cleared, so that it is still met once the fit is rounded
_FACTOR = 10.0  # a volatility may move by this factor, and a mean by this many deviations
_ODDS = 12.0  # and the log odds of a transition by this

# The log-likelihood, and its slopes by the means, the covariances and the transitions.
Likelihood = Callable[[em.Parameters], tuple[float, Floats, Floats, Floats]]


class Units(NamedTuple):
    """How standardised returns become log returns: centre + spread * y, for each series."""

    centre: Floats
    spread: Floats
    per_year: int


def figures(at: em.Parameters, targets: Sequence[Target], units: Units) -> Floats:
    """The exact figure that each target is of, from a steady start. Wealth is as its log."""
    steady, found = steady_state(at.transitions), np.empty(len(targets))
    assert steady is not None  # no fitted transition is exactly zero
    means = units.centre + units.spread * at.means
    deviations = units.spread * np.sqrt(np.diagonal(at.covariances, axis1=1, axis2=2))
    for years in {each.years for each in targets if each.figure == WEALTH}:
        steps = years * units.per_year
        law = LogWealth.of(means[:, 0], deviations[:, 0], at.transitions, steady, steps)
        own = [i for i, each in enumerate(targets) if each.years == years]
        found[own] = law.quantile(np.array([targets[i].level for i in own])) if law else np.nan
    mean = steady @ means
    volatility = np.sqrt(units.per_year * steady @ (deviations**2 + (means - mean) ** 2))
    for i, each in enumerate(targets):
        if each.figure != WEALTH:
            found[i] = (units.per_year * mean if each.figure == MEAN else volatility)[each.series]
    return found


def slack(found: Floats, targets: Sequence[Target]) -> Floats:
    """How far each of `figures` is on the right side of its target, in yearly terms."""
    return np.array(
        [
            (figure - np.log(each.value)) / (-1 if each.side == AT_MOST else 1) / each.years**0.5
            if each.figure == WEALTH
            else figure - each.value
            for figure, each in zip(found, targets, strict=True)
        ]
    )


def are_met(found: Floats, targets: Sequence[Target]) -> Flags:
    gaps, is_exact = slack(found, targets), [each.side == EXACTLY for each in targets]
    return np.where(is_exact, np.abs(gaps) < _MARGIN, gaps >= 0)


def of_history(sample: em.Sample) -> Likelihood:
    """The regime model's own likelihood."""
    return lambda at: estimates.likelihood_and_slopes(at, sample)


def given_regimes(moments: em.Parameters, counts: Floats) -> Likelihood:
    """That of one series whose regimes are known: it has these moments over counts[regime]."""

    def likelihood(at: em.Parameters) -> tuple[float, Floats, Floats, Floats]:
        n, variances, gaps = counts[:, None], at.covariances[:, 0], moments.means - at.means
        ratios = (moments.covariances[:, 0] + gaps**2) / variances
        value = -float((n * (np.log(variances) + ratios)).sum()) / 2
        by_variance = (n * (ratios - 1) / (2 * variances))[:, None]
        return value, n * gaps / variances, by_variance, np.zeros_like(at.transitions)

    return likelihood


@dataclass(frozen=True)
class Space:
    """Coordinates that are 0 at the free fit and count standard errors, so a climb is well scaled.

    A regime's mean is mean + L a, and its Cholesky factor is L B, where L is the free fit's and B
    is triangular with a positive diagonal. Transitions move by their log odds.
    """

    free: em.Parameters
    counts: Floats  # [regime]: the periods in it
    moves_chain: bool = True

    @cached_property
    def _lower(self) -> Floats:
        return np.asarray(np.linalg.cholesky(self.free.covariances), float)

    @cached_property
    def _cells(self) -> tuple[Flags, Flags]:
        """Which of B's cells, and which transitions, are coordinates."""
        k, n = self.free.means.shape
        largest = np.eye(k, dtype=bool)[self.free.transitions.argmax(axis=1)]
        return np.tile(np.tri(n, dtype=bool), (k, 1, 1)), ~largest & self.moves_chain

    def _packed(self, means: Floats, factors: Floats, odds: Floats) -> Floats:
        return np.concatenate([means.ravel(), factors[self._cells[0]], odds[self._cells[1]]])

    @cached_property
    def _scales(self) -> Floats:
        n, counts, p = self.free.means.shape[1], self.counts[:, None], self.free.transitions
        of_factors = counts[:, None] * (1 + np.eye(n))
        return np.asarray(self._packed(counts * np.ones(n), of_factors, counts * p + 0.5) ** -0.5)

    @property
    def limits(self) -> Floats:
        """The furthest that each coordinate may go."""
        means, factors, p = (np.ones_like(each) for each in self.free)
        return self._packed(_FACTOR * means, np.log(_FACTOR) * factors, _ODDS * p) / self._scales

    def moving(self, series: int) -> Flags:
        """The coordinates on which the first `series` series depend."""
        means, factors, p = (np.zeros_like(each) for each in self.free)
        means[:, :series] = factors[:, :series] = 1
        return self._packed(means, factors, p + 1) > 0

    def _unpacked(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        factors, odds = np.zeros_like(self._lower), np.zeros_like(self.free.transitions)
        sizes = np.cumsum([self.free.means.size, self._cells[0].sum()])
        shifts, factors[self._cells[0]], odds[self._cells[1]] = np.split(x * self._scales, sizes)
        factors = np.where(np.eye(factors.shape[1]), np.exp(factors), factors)
        return shifts.reshape(len(odds), -1, 1), factors, odds

    def point(self, x: Floats) -> em.Parameters:
        shifts, factors, odds = self._unpacked(x)
        lower, p = self._lower @ factors, self.free.transitions * np.exp(odds)
        means = self.free.means + (self._lower @ shifts)[:, :, 0]
        return em.Parameters(means, lower @ lower.swapaxes(1, 2), p / p.sum(axis=1, keepdims=True))

    def loss(self, x: Floats, likelihood: Likelihood) -> tuple[float, Floats]:
        """Minus the log-likelihood, and its gradient."""
        at, factors, upper = self.point(x), self._unpacked(x)[1], self._lower.swapaxes(1, 2)
        value, by_mean, by_covariance, by_move = likelihood(at)
        by_factor = 2 * upper @ by_covariance @ self._lower @ factors
        by_factor *= np.where(np.eye(factors.shape[1]), factors, 1)
        p = at.transitions
        by_odds = p * (by_move - (p * by_move).sum(axis=1, keepdims=True))
        return -value, -self._packed(upper @ by_mean[:, :, None], by_factor, by_odds) * self._scales


@dataclass(frozen=True)
class _Constraints:
    """Some targets as functions of the coordinates, which are to be at least zero, or just zero."""

    space: Space
    targets: Sequence[Target]
    units: Units

    def values(self, x: Floats) -> Floats:
        gaps = slack(figures(self.space.point(x), self.targets, self.units), self.targets)
        return np.nan_to_num(gaps - _MARGIN * ~self._are_exact, nan=-1)

    @property
    def _are_exact(self) -> Flags:
        return np.array([each.side == EXACTLY for each in self.targets])

    def slopes(self, x: Floats) -> Floats:
        here, found = self.values(x), np.zeros((len(self.targets), len(x)))
        for j in np.flatnonzero(self.space.moving(1 + max(each.series for each in self.targets))):
            found[:, j] = (self.values(x + 1e-6 * (np.arange(len(x)) == j)) - here) / 1e-6
        return found

    def nearest(self) -> tuple[Floats, Flags]:
        """Where the targets are least missed, and which are still missed there."""

        def counts(x: Floats) -> Flags:
            return (self.values(x) < 0) | self._are_exact

        limits = self.space.limits
        found = scipy.optimize.least_squares(
            lambda x: self.values(x) * counts(x),
            np.zeros(len(limits)),
            lambda x: self.slopes(x) * counts(x)[:, None],
            (-limits, limits),
            ftol=1e-4,
            gtol=1e-12,
            max_nfev=60,
        )
        return found.x, np.abs(found.fun) > 1e-5


def meet(
    space: Space, likelihood: Likelihood, targets: Sequence[Target], units: Units
) -> em.Parameters:
    """Climb from the free fit by sequential quadratic programming, or name what conflicts."""
    if are_met(figures(space.free, targets, units), targets).all():
        return space.free
    limits = space.limits
    if len(limits) > MOST_PARAMETERS:
        message = f"a joint fit to targets takes {MOST_PARAMETERS} parameters at most, and this has"
        raise refusal(targets[0].where, f"{message} {len(limits):,}. Use the benchmark method.")
    groups = {
        kind: _Constraints(space, own, units)
        for kind in ("eq", "ineq")
        if (own := [each for each in targets if (each.side == EXACTLY) == (kind == "eq")])
    }

    def climb(start: Floats) -> em.Parameters | None:
        found = scipy.optimize.minimize(
            space.loss,
            start,
            (likelihood,),
            "SLSQP",
            jac=True,
            bounds=scipy.optimize.Bounds(-limits, limits),
            constraints=[{"type": k, "fun": g.values, "jac": g.slopes} for k, g in groups.items()],
            options={"ftol": 1e-8, "maxiter": 300},
        )
        at = space.point(found.x)
        return at if found.success and are_met(figures(at, targets, units), targets).all() else None

    start, missed = _Constraints(space, targets, units).nearest()
    if missed.any():
        raise _conflict(space, [*compress(targets, missed)], units)
    if found := climb(np.zeros(len(limits))) or climb(start):
        return found
    message = "the targets can be met, but the search for their best fit did not converge."
    raise refusal(targets[0].where, f"{message} Ease one of them, or use fewer regimes.")


def _conflict(space: Space, missed: list[Target], units: Units) -> InputError:
    """Leave out each target in turn that the conflict doesn't need."""
    for each in [*missed]:
        rest = [other for other in missed if other is not each]
        if rest and _Constraints(space, rest, units).nearest()[1].any():
            missed = rest
    what = f"no {len(space.counts)}-regime fit was found that meets "
    if len(missed) == 1:
        return refusal(missed[0].where, f"{what}this: {missed[0]}. Check the figure, or ease it.")
    places = listed([*dict.fromkeys(each.where for each in missed)])
    message = f"{what}these together: {'; '.join(map(str, missed))}. Ease one, or leave it out."
    return InputError(Problem(places, message))
