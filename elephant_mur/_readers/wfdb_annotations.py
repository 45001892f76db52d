"""Beat annotations in the binary format of PhysioNet's WFDB."""

from pathlib import Path

import neo
import numpy as np

from .._base.extras import require
from .scale import Scale, scaled_trains


def is_wfdb(path: Path) -> bool:
    """Whether a file holds WFDB annotations."""
    return path.suffix.lower() in (".atr", ".qrs", ".ecg")


def read_wfdb(path: Path, scale: Scale) -> list[neo.SpikeTrain]:
    """Return the one train of beats."""
    marks = require("wfdb", "wfdb").rdann(str(path.resolve().with_suffix("")), path.suffix[1:])
    beats = marks.sample[np.isin(marks.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
    scale = scale._replace(sampling_rate=scale.sampling_rate or marks.fs)
    return scaled_trains([beats], scale, "samples", [path.stem], [{}])
