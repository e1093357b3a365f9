"""Estimates as they are reported, and their standard errors."""

from dataclasses import dataclass

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.models.regime import em
from esg_xl.stochastic.correlation import from_covariance
from esg_xl.stochastic.markov import steady_state

MOST_PARAMETERS_FOR_CURVATURE = 1500


@dataclass(frozen=True)
class Estimates:
    """A value for every parameter, or its standard error, which is NaN where there is none."""

    means: Floats  # [regime, index]
    volatilities: Floats  # [regime, index]
    correlations: Floats  # [regime, index, index]
    transitions: Floats  # [from, to]

    @classmethod
    def of(cls, parameters: em.Parameters) -> "Estimates":
        means, covariances, transitions = parameters
        return cls(
            means.copy(),
            np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)),
            np.array([from_covariance(covariance) for covariance in covariances]),
            transitions / transitions.sum(axis=1, keepdims=True),
        )

    @property
    def steady(self) -> Floats:
        """The long-run share of each regime."""
        shares = steady_state(self.transitions)
        assert shares is not None  # no fitted transition is exactly zero
        return shares


def count_parameters(regimes: int, series: int) -> int:
    return regimes * (series + series * (series + 1) // 2 + regimes - 1)


def errors_given_regimes(at: Estimates, y: Floats, weights: Floats, least: float = 0) -> Estimates:
    """The normal sample's standard errors, taking weights[period, regime] as the known regimes.

    A series counts as having at `least` so many returns in each.
    """
    seen = (~np.isnan(y)).astype(float)
    pairs = np.maximum([(seen.T * column) @ seen for column in weights.T], least)
    own = np.diagonal(pairs, axis1=1, axis2=2)
    return Estimates(
        at.volatilities / np.sqrt(own),
        at.volatilities / np.sqrt(2 * own),
        (1 - at.correlations**2) / np.sqrt(pairs),
        np.sqrt(at.transitions * (1 - at.transitions) / weights.sum(axis=0)[:, None]),
    )


def errors_from_curvature(at: Estimates, sample: em.Sample, visits: Floats) -> Estimates | None:
    """Standard errors from the observed information, or None if the likelihood has no clear peak.

    The score is exact, by Fisher's identity, and its central differences give the curvature.
    Each row's largest transition is what the others leave. One that is never made is held at zero.
    """
    k, n = at.means.shape
    below = (slice(None), *np.tril_indices(n, -1))
    remainder = np.eye(k, dtype=bool)[at.transitions.argmax(axis=1)]
    free = ~remainder & (at.transitions * visits[:, None] > 0.01)

    def pack(means: Floats, volatilities: Floats, correlations: Floats, p: Floats) -> Floats:
        return np.concatenate([means, volatilities, correlations[below], p[free]], axis=None)

    def unpack(x: Floats, rest: Estimates) -> Estimates:
        means, volatilities, pairs, moves = np.split(x, [k * n, 2 * k * n, len(x) - free.sum()])
        correlations, p = rest.correlations.copy(), rest.transitions.copy()
        correlations[below] = correlations.transpose(0, 2, 1)[below] = pairs.reshape(k, -1)
        p[free] = moves
        return Estimates(means.reshape(k, n), volatilities.reshape(k, n), correlations, p)

    def score(x: Floats) -> Floats:
        point = unpack(x, at)
        point.transitions[remainder] += 1 - point.transitions.sum(axis=1)
        means, volatilities, correlations, p = _slopes(point, sample)
        return pack(means, volatilities, correlations, p - p[remainder][:, None])

    room = np.linalg.eigvalsh(at.correlations)[:, :1, None] * np.ones_like(at.correlations)
    centre = pack(at.means, at.volatilities, at.correlations, at.transitions)
    steps = 1e-5 * pack(at.volatilities, at.volatilities, room, at.transitions)
    curvature = np.array([score(centre - h) - score(centre + h) for h in np.diag(steps)])
    curvature /= 2 * steps[:, None]
    try:
        root = np.linalg.inv(np.linalg.cholesky((curvature + curvature.T) / 2))
    except np.linalg.LinAlgError:
        return None
    covariance = root.T @ root
    blank = Estimates(at.means, at.volatilities, np.zeros((k, n, n)), np.full((k, k), np.nan))
    errors = unpack(np.sqrt(np.diag(covariance)), blank)
    rows = np.r_[np.full(len(centre) - free.sum(), -1), np.nonzero(free)[0]]
    for i in np.flatnonzero(free.any(axis=1)):
        errors.transitions[i, remainder[i]] = np.sqrt(covariance[rows == i][:, rows == i].sum())
    return errors


def _slopes(at: Estimates, sample: em.Sample) -> tuple[Floats, Floats, Floats, Floats]:
    """The log-likelihood's derivatives, in the order of the fields of Estimates."""
    scale = at.volatilities[:, :, None] * at.volatilities[:, None, :]
    covariances = at.correlations * scale
    point = em.Parameters(at.means, covariances, at.transitions)
    _, by_mean, by_covariance, by_move = likelihood_and_slopes(point, sample)
    by_volatility = (2 * by_covariance * covariances).sum(axis=2) / at.volatilities
    return by_mean, by_volatility, 2 * by_covariance * scale, by_move


def likelihood_and_slopes(
    at: em.Parameters, sample: em.Sample
) -> tuple[float, Floats, Floats, Floats]:
    """The log-likelihood, and its derivatives by each of the parameters' cells."""
    posterior, covariances = em.posterior(sample, at), at.covariances
    means, moments = at.means.copy(), covariances.copy()
    for regime, weights in enumerate(posterior.smoothed.T):
        em.update_moments(sample, weights.copy(), means[regime], moments[regime])
    total = posterior.smoothed[sample.periods].sum(axis=0)[:, None, None]
    shift, inverse = (means - at.means)[:, :, None], np.linalg.inv(covariances)
    spread = moments + shift * shift.transpose(0, 2, 1) - covariances
    by_mean, by_covariance = total * inverse @ shift, total * inverse @ spread @ inverse / 2
    return posterior.log_likelihood, by_mean[:, :, 0], by_covariance, posterior.slopes
