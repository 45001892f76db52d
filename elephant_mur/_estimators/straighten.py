"""Scores for a series that a linear fit predicts well.

Ranks space the values evenly, which the values themselves are not. That bends a series a little,
and where the past tells nearly everything the bends are much of what a fit leaves.
"""

import math

import numpy as np

from .._base.types import Floats, Integers
from .intervals import histories
from .jit import kernel
from .ranks import normal_scores

_MOST_PIECES = 64
_NEWTON_STEPS = 4


def straightened(ranks: Integers, newest: Integers, length: int) -> Floats:
    """Return the rising broken line of the normal scores under which the fit is most likely.

    ``newest`` holds the indices that end a history of this length.
    """
    scores = normal_scores(len(ranks))
    n_pieces = min(math.isqrt(2 * len(newest)), _MOST_PIECES)
    places = (scores - scores[0]) * (n_pieces / (scores[-1] - scores[0]))
    points = histories(places.take(ranks), newest, length)[0]

    # The residuals are linear in the line's heights at its corners, and so in its slopes.
    products, sums = np.zeros((n_pieces + 1, n_pieces + 1)), np.zeros(n_pieces + 1)
    _sum_products(points, _residual_weights(points), products, sums)
    products -= np.outer(sums, sums) / len(points)
    squares = products[:0:-1, :0:-1].cumsum(axis=0).cumsum(axis=1)[::-1, ::-1]

    # The log likelihood is counts @ log(slopes) - slopes @ squares @ slopes / 2.
    counts = np.histogram(points[:, -1], n_pieces, (0, n_pieces))[0].clip(1)
    slopes = np.ones(n_pieces)
    for _ in range(_NEWTON_STEPS):
        better = np.linalg.solve(squares + np.diag(counts / slopes**2), 2 * counts / slopes)
        slopes = np.maximum(better, slopes / 2)
    return np.interp(places, np.arange(n_pieces + 1), np.r_[0, slopes.cumsum()]).take(ranks)


def _residual_weights(points: Floats) -> Floats:
    """Return the weights of the columns in the last one's standardised residual."""
    centred = points - points.mean(axis=0)
    covariance = np.einsum("ij,ik->jk", centred, centred) / len(points)
    weights = np.linalg.inv(covariance + 1e-8 * np.eye(len(covariance)))[-1]
    return weights / math.sqrt(weights[-1])


@kernel
def _sum_products(points: Floats, weights: Floats, products: Floats, sums: Floats) -> None:
    """Sum the weights of the corners in each residual, and their products two by two."""
    for row in range(len(points)):
        for column in range(len(weights)):
            i = min(int(points[row, column]), len(sums) - 2)
            above = weights[column] * (points[row, column] - i)
            below = weights[column] - above
            sums[i] += below
            sums[i + 1] += above
            for other in range(len(weights)):
                j = min(int(points[row, other]), len(sums) - 2)
                other_above = weights[other] * (points[row, other] - j)
                other_below = weights[other] - other_above
                products[i, j] += below * other_below
                products[i, j + 1] += below * other_above
                products[i + 1, j] += above * other_below
                products[i + 1, j + 1] += above * other_above
