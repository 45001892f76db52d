"""Memory in discrete time."""

from typing import Any

import neo
import numpy as np
from numpy.typing import ArrayLike

from ._base.checks import MAX_HISTORY_LENGTH, one_of, whole_number
from ._base.notes import MURError
from ._base.seeds import Purpose, as_seed, stream
from ._base.types import Floats, Seed
from ._estimators.intervals import Intervals
from ._estimators.methods import METHODS, estimator_for
from ._trains import foreign


def information_storage(
    signal: neo.AnalogSignal | ArrayLike,
    *,
    history_length: int = 2,
    n_neighbors: int | None = None,
    method: str = "ksg",
    rng: Seed = None,
) -> float:
    r"""Estimate how much a sample of a signal shares with the samples before it.

    This is Eq. 1 of Mijatovic, Stramaglia and Faes (arXiv:2408.15875),
    :math:`S_X = I(X_i; X_{i-1}, \ldots, X_{i-m})`. It depends on the sampling rate, which the
    MUR does not.

    Parameters
    ----------
    signal : neo.AnalogSignal or array_like
        One channel of evenly spaced samples. Its unit plays no part.
    history_length : int
        The number :math:`m` of past samples. As is usual for this measure, and unlike in the
        MUR, the present one is not counted.
    n_neighbors : int, optional
        By default 10.
    method : {"ksg"}
        ``"kl"`` needs event times.
    rng : int or numpy.random.Generator, optional
        Breaks ties between equal samples.

    Returns
    -------
    float
        Nats per sample. Without memory it is as often below 0 as above.

    Examples
    --------
    >>> from scipy.signal import lfilter
    >>> series = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=20_000))
    >>> round(information_storage(series, rng=0), 1)  # -ln(1 - 0.8**2) / 2
    0.5
    """
    length = 1 + whole_number("history_length", history_length, 1, MAX_HISTORY_LENGTH)
    one_of("method", method, [name for name, each in METHODS.items() if not each.uses_sample_times])
    estimator, values = estimator_for(method, n_neighbors), _samples(signal)
    rng = stream(as_seed(rng), Purpose.ESTIMATE)
    if len(values) < (needed := estimator.min_histories(length) + length - 1):
        raise MURError(
            "input.too_few_samples",
            "Too few samples: {n}, but history_length={history_length} and n_neighbors={k} need "
            "at least {needed}.",
            n=len(values),
            history_length=history_length,
            k=estimator.n_neighbors,
            needed=needed,
        )
    if np.ptp(values) == 0:
        return 0.0
    series = Intervals(values, np.arange(len(values)), rate=1.0)
    return float(estimator.local_values(series, length, rng).mean())


def _samples(signal: Any) -> Floats:
    signal = signal.load() if hasattr(signal, "proxy_for") else signal
    is_times = foreign.is_times_alone(signal)
    if is_times or isinstance(signal, neo.SpikeTrain | neo.Event | neo.IrregularlySampledSignal):
        raise TypeError(
            f"signal must be evenly sampled, which a {type(signal).__name__} is not. "
            "For event times use corrected_mur."
        )
    if np.ma.is_masked(signal):
        raise MURError(
            "input.invalid", "signal has masked samples.", "Pass an unbroken part of it."
        )
    values = np.asarray(signal)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"signal must hold real numbers, not {values.dtype} values.")
    if values.ndim == 2 and 1 in values.shape:
        values = values.ravel()
    if values.ndim != 1:
        raise MURError(
            "input.invalid",
            "signal must be one channel, not of shape {shape}: pass signal[:, i].",
            shape=values.shape,
        )
    if not (finite := np.isfinite(values)).all():
        raise MURError(
            "input.invalid",
            "The sample at index {index} is {value}.",
            "Pass an unbroken part of the signal.",
            index=finite.argmin(),
            value=values[finite.argmin()],
        )
    return values.astype(float)
