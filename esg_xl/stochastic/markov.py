"""Markov chains. Rows of a transition matrix sum to 1, or are all zero for an unused regime."""

import numpy as np

from esg_xl.arrays import Floats, States
from esg_xl.stochastic.compiled import kernel


def steady_state(transitions: Floats) -> Floats | None:
    """The long-run share of each regime, or None when that depends on where the chain starts."""
    size = len(transitions)
    reaches = np.linalg.matrix_power(np.eye(size) + (transitions > 0), size) > 0
    # The long run is spent in the regimes that can be reached from every regime in use.
    used = transitions.any(axis=1)
    lasting = reaches[used].all(axis=0) & used
    if not lasting.any():
        return None
    # Grassmann, Taksar and Heyman's elimination never subtracts, so tiny probabilities stay exact.
    p = transitions[np.ix_(lasting, lasting)].astype(float)
    for last in range(len(p) - 1, 0, -1):
        p[:last, last] /= p[last, :last].sum()
        p[:last, :last] += p[:last, last, None] * p[last, :last]
    weights = np.ones(len(p))
    for regime in range(1, len(p)):
        weights[regime] = (weights[:regime] * p[:regime, regime]).sum()
    shares = np.zeros(size)
    shares[lasting] = weights / weights.sum()
    return shares


def distributions(transitions: Floats, start: Floats, moves: int) -> Floats:
    """[move, regime]: the exact probabilities after 0, 1, ... `moves` moves."""
    path = np.empty((moves + 1, len(start)))
    path[0] = start
    for move in range(moves):
        path[move + 1] = path[move] @ transitions
    return path


def thresholds(probabilities: Floats) -> Floats:
    """Cumulative probabilities along the last axis, in which the last possible regime takes 1.

    So a row that falls short of 1 by rounding can't send the chain to an impossible regime.
    """
    cumulative = np.cumsum(probabilities, axis=-1)
    return np.where(cumulative >= cumulative[..., -1:], 1.0, cumulative)


@kernel
def walk(moves: Floats, start: Floats, start_draws: Floats, draws: Floats) -> States:
    """[scenario, 1 + step]: the starting regime, then the regime after each draw, from 0.

    `moves` and `start` are thresholds: a draw picks the first regime whose threshold reaches it.
    `moves` is one matrix, or else each scenario's below the last.
    """
    scenarios, steps = draws.shape
    states = np.empty((scenarios, steps + 1), np.int8)
    for scenario in range(scenarios):
        state, own = 0, moves[scenario * moves.shape[1] % len(moves) :]
        while start[state] < start_draws[scenario]:
            state += 1
        states[scenario, 0] = state
        for step in range(steps):
            new = 0
            while own[state, new] < draws[scenario, step]:
                new += 1
            states[scenario, step + 1] = state = new
    return states
