"""NeuroScope and Klusters folders: for each shank a .res file of samples and a .clu of clusters."""

import re
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ..assemble import Trains, Unit, by_unit, describe, listed, trains_of
from ..options import Options
from .samples import unwrapped, whole_numbers

_NAMES = (
    re.compile(r"(?P<session>[^.].*)\.(?P<kind>res|clu)\.(?P<shank>\d+)"),
    re.compile(r"(?P<session>[^.].*)\.(?P<shank>\d+)\.(?P<kind>res|clu)"),
)
_LABELS = {0: "noise", 1: "mua"}

Shanks = dict[int, dict[str, Path]]


def read_neuroscope(path: Path, options: Options) -> Trains:
    """Return a train for each cluster of each shank, with clusters 0 and 1 labelled."""
    options.allow("NeuroScope's files", "sampling_rate", unit="s")
    if len(sessions := sessions_in(path)) > 1:
        raise ValueError(f"It holds the sessions {listed(sessions)}. Name the .xml file of one.")
    ((session, shanks),) = sessions.items()
    settings = (path if path.is_dir() else path.parent) / f"{session}.xml"
    scale, found = options.scale.at_rate(_stated_rate(settings), settings.name), []
    for shank, files in sorted(shanks.items()):
        if len(files) < 2:
            (only,) = files.values()
            raise ValueError(
                f"Shank {shank} needs a .res and a .clu file, but has only {only.name}. "
                "Copy the other in, or name the file of another shank."
            )
        clusters = _numbers(files["clu"])[1:]  # The first line counts the clusters.
        samples = unwrapped(_numbers(files["res"]), clusters, files["res"].name)
        for cluster, own in by_unit(samples, clusters).items():
            unit_id = f"{shank}/{cluster}" if len(shanks) > 1 else cluster
            more = {"shank": shank, "cluster": cluster, "label": _LABELS.get(cluster, "sorted")}
            found.append((Unit.of(unit_id, f"shank {shank} cluster {cluster}", more), own))
    used = f"The .res and .clu files of shank {listed(sorted(shanks))}"
    return describe(trains_of(found, scale), f"{used}, at {scale.sampling_rate:,.10g} Hz")


def sessions_in(path: Path) -> dict[str, Shanks]:
    """Return the sessions of such a folder, or that of an .xml file or of a file of one shank."""
    named = _parts(path)
    if not (path.is_dir() or named or path.suffix.lower() == ".xml"):
        return {}
    sessions: dict[str, Shanks] = {}
    for file in sorted((path if path.is_dir() else path.parent).iterdir()):
        if (parts := _parts(file)) and (
            path.is_dir() or (parts[:2] == named[:2] if named else parts[0] == path.stem)
        ):
            sessions.setdefault(parts[0], {}).setdefault(parts[1], {})[parts[2]] = file
    # Alone, a .res file is a column of text.
    return {k: v for k, v in sessions.items() if any("clu" in files for files in v.values())}


def _parts(path: Path) -> tuple[str, int, str] | None:
    match = next(filter(None, (pattern.fullmatch(path.name) for pattern in _NAMES)), None)
    return (match["session"], int(match["shank"]), match["kind"]) if match else None


def _stated_rate(settings: Path) -> float:
    try:
        return float(ElementTree.parse(settings).findtext("acquisitionSystem/samplingRate", ""))
    except (FileNotFoundError, ElementTree.ParseError, ValueError):
        return np.nan


def _numbers(path: Path) -> np.ndarray:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of an empty file, as a silent shank has.
            (values,) = np.loadtxt(path, ndmin=2, unpack=True)
    except ValueError as error:
        raise ValueError(f"{path.name} must have one number on each line ({error})") from error
    return whole_numbers(values, path.name)
