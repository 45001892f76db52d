"""The choice of a history length, which the data and each surrogate make by one rule."""

import numpy as np

from .._base.types import Floats, Integers


def at_chosen_lengths(profiles: Floats, reference: Floats) -> tuple[int, Floats]:
    """Return the column that row 0 chooses, and each row's value at its own choice.

    The rows of ``reference`` give each column's bias and spread. All values are moved to the bias
    of row 0's column, so a p-value among them allows for the choice.
    """
    bias = np.median(reference, axis=0)
    chosen = _shortest_near_best(profiles - bias, spread(reference - bias))
    values = profiles[np.arange(len(profiles)), chosen] + (bias[chosen[0]] - bias[chosen])
    return int(chosen[0]), values


def spread(values: Floats) -> Floats:
    """Return the standard deviation of each column, in a way that one outlying row cannot sway."""
    low, high = np.quantile(values, [0.1587, 0.8413], axis=0)
    return (high - low) / 2


def _shortest_near_best(corrected: Floats, errors: Floats) -> Integers:
    """Return, for each row, the first column that chance could have put below its highest."""
    best = corrected.max(axis=1, keepdims=True)
    of_difference = np.hypot(errors, errors[corrected.argmax(axis=1), None])
    # The highest of several is high by chance, so two standard errors would be too few. The cap
    # keeps a short history with no memory from standing in for a long one with a little.
    margin = np.minimum(2.5 * of_difference, np.abs(best) / 2)
    return (corrected >= best - margin).argmax(axis=1)
