"""From the estimates of a train and its surrogates to a tested result."""

from typing import Any

import numpy as np

from .._base.types import Floats, Integers
from .._result.single import MURResult
from .._trains.train import Train
from .analysis import Analysis, TooFewSpikesError, describe
from .options import Settings


def tested(analysis: Analysis, profiles: Floats) -> MURResult:
    """Set the train's estimate, in row 0 of ``profiles``, against the surrogates'."""
    settings = analysis.settings
    chosen, values = np.zeros(1, int), profiles[:, 0]
    if settings.select:
        # Every row chooses its own length by one rule, so the p-value allows for the choice.
        # The surrogates are then moved to the bias of the length that the train chose.
        bias = np.median(profiles, axis=0)
        chosen = _shortest_near_best(profiles - bias)
        values = profiles[np.arange(len(profiles)), chosen] + (bias[chosen[0]] - bias[chosen])
    mur, null = float(values[0]), values[1:]
    pvalue = (1 + int((null >= mur).sum())) / (1 + len(null))
    found = pvalue <= settings.alpha or not settings.select
    return _result(
        analysis.train,
        settings,
        analysis.seed,
        null,
        mur=mur,
        cmur=mur - float(np.median(null)),
        threshold=_threshold(null, settings.alpha),
        pvalue=pvalue,
        history_length=analysis.lengths[chosen[0]] if found else 1,
        n_sample_times=analysis.n_sample_times,
        warnings=" ".join(analysis.notes),
    )


def tested_or_nan(train: Train, settings: Settings, seed: int, n_threads: int) -> MURResult:
    """Analyse and test a train, giving NaN and the reason if it is too short."""
    try:
        analysis = Analysis(train, settings, seed)
        return tested(analysis, analysis.profiles(n_threads))
    except TooFewSpikesError as error:
        return untested(train, settings, seed, str(error))


def untested(train: Train, settings: Settings, seed: int, reason: str) -> MURResult:
    """Return a result of NaN that says why."""
    null = np.full(settings.n_surrogates, np.nan)
    return _result(train, settings, seed, null, reason=reason)


def spread(values: Floats) -> Floats:
    """Return the standard deviation of each column, in a way that one outlying row cannot sway."""
    low, high = np.quantile(values, [0.1587, 0.8413], axis=0)
    return (high - low) / 2


def _shortest_near_best(corrected: Floats) -> Integers:
    """Return, for each row, the first column that chance could have put below its highest."""
    errors, best = spread(corrected), corrected.max(axis=1, keepdims=True)
    of_difference = np.hypot(errors, errors[corrected.argmax(axis=1), None])
    # The highest of several is high by chance, so two standard errors would be too few. The cap
    # keeps a short history with no memory from standing in for a long one with a little.
    margin = np.minimum(2.5 * of_difference, np.abs(best) / 2)
    return (corrected >= best - margin).argmax(axis=1)


def _threshold(null: Floats, alpha: float) -> float:
    """Return the value that an estimate exceeds exactly when its p-value is at most alpha."""
    n_passing = int((np.arange(1, len(null) + 1) / (1 + len(null)) <= alpha).sum())
    return float(np.sort(null)[-n_passing]) if n_passing else np.inf


def _result(train: Train, settings: Settings, seed: int, null: Floats, **found: Any) -> MURResult:
    record = {
        **dict.fromkeys(["mur", "cmur", "threshold", "pvalue"], np.nan),
        **describe(train, settings, seed),
        **settings.describe_test(),
        "reason": "",
        "warnings": " ".join(train.notes),
    }
    return MURResult(record | found, null)
