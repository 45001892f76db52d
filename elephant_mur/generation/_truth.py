"""The memory of simple processes, with no neighbour search involved."""

from itertools import combinations_with_replacement

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import entr
from scipy.stats import differential_entropy

from .._base.types import Floats


def stationary(transitions: Floats) -> Floats:
    """Return the distribution that a Markov chain settles into."""
    n_states = len(transitions)
    return np.linalg.solve((np.eye(n_states) - transitions + 1).T, np.ones(n_states)).clip(0)


def markov_information(densities: Floats) -> float:
    """Return I(next; present), given the next value's density on an even grid, a row a state."""
    transitions = densities / densities.sum(axis=1, keepdims=True)
    shares = stationary(transitions)
    information = entr(shares).sum() - shares @ entr(transitions).sum(axis=1)
    return abs(round(float(information), 9))  # Rounding error is no memory.


def fitted_information(run: Floats, n_past: int) -> float:
    """Return H(x) - H(x | past) for a long run, fitting the conditional mean and spread.

    What a fit misses can only lower the result, so it is a lower bound up to sampling error.
    """
    windows = sliding_window_view(run - run.mean(), n_past + 1)
    columns, present = [np.ones(len(windows)), *windows.T[:-1]], windows[:, -1]
    terms = np.column_stack([a * b for a, b in combinations_with_replacement(columns, 2)])
    residual = present - terms @ np.linalg.lstsq(terms, present)[0]
    log_spread = terms @ np.linalg.lstsq(terms, np.log(np.abs(residual)))[0]
    entropies = differential_entropy([present, residual / np.exp(log_spread)], axis=1)
    return float(entropies[0] - entropies[1] - log_spread.mean())


def hidden_chain_information(
    intervals: Floats, transitions: Floats, means: Floats, n_past: int
) -> float:
    """Average the exact log density ratio over a run of exponential intervals with hidden means."""
    likelihoods = np.exp(-intervals[:, None] / means) / means
    belief = prior = stationary(transitions)
    for lag in range(n_past, 0, -1):
        belief = (belief * likelihoods[n_past - lag : -lag]) @ transitions
        belief /= belief.sum(axis=1, keepdims=True)
    newest = likelihoods[n_past:]
    return float(np.log((belief * newest).sum(axis=1) / (newest @ prior)).mean())
