"""Kilosort and Phy folders."""

import csv
import re
from pathlib import Path
from typing import Any

import neo
import numpy as np

from .assemble import make_trains
from .text.decoding import read_text

_RATE = re.compile(r"^\s*sample_rate\s*=(.*?)(?:#.*)?$", re.MULTILINE)


def read_phy(folder: Path, sampling_rate: float | None) -> list[neo.SpikeTrain]:
    """Return a train for each cluster that has spikes."""
    rate = _sampling_rate(folder / "params.py", sampling_rate)
    sources = [folder / f"spike_{name}.npy" for name in ("clusters", "templates")]
    if not any(source.exists() for source in sources):
        raise ValueError("It has neither spike_clusters.npy nor spike_templates.npy. Copy one in.")
    samples = _whole_numbers(folder / "spike_times.npy")
    clusters = _whole_numbers(next(source for source in sources if source.exists()))
    if len(samples) != len(clusters):
        raise ValueError(
            f"It has {len(samples):,} spike times but {len(clusters):,} cluster numbers. "
            "Use the files of one sorting run."
        )
    order = clusters.argsort(kind="stable")
    ids, starts = np.unique(clusters[order], return_index=True)
    # A curator's label overrides Kilosort's.
    labels = _labels(folder / "cluster_KSLabel.tsv", "kslabel")
    labels |= _labels(folder / "cluster_info.tsv", "group")
    labels |= _labels(folder / "cluster_group.tsv", "group", "kslabel")
    return make_trains(
        np.split(samples[order] / rate, starts)[1:],
        "s",
        [f"cluster {each}" for each in ids],
        [{"unit_id": each, "label": labels.get(each, "unsorted")} for each in ids.tolist()],
    )


def load_array(path: Path) -> Any:
    """Return the one row or column of numbers in a .npy file, never unpickling it."""
    try:
        array = np.load(path, allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise ValueError(
            f"{path.name} is cut off, or is not an array of numbers ({error})"
        ) from error
    if (
        not isinstance(array, np.ndarray)
        or array.dtype.kind not in "iuf"
        or array.squeeze().ndim > 1
    ):
        raise ValueError(f"{path.name} must hold one row or column of numbers.")
    return array.ravel()


def _whole_numbers(path: Path) -> Any:
    array = load_array(path)
    if array.dtype.kind == "f" and not (np.isfinite(array) & (array == np.rint(array))).all():
        raise ValueError(f"{path.name} must hold whole numbers, as Kilosort writes them.")
    return array.astype(np.int64)


def _sampling_rate(params: Path, given: float | None) -> float:
    """Read the rate as text. Phy runs this file as a program; we never do."""
    lines = _RATE.findall(read_text(params, None)) if params.exists() else []
    try:
        stated = float(lines[-1])
    except (IndexError, ValueError):
        stated = np.nan
    if not 0 < stated < np.inf:
        if given is None:
            raise ValueError("No params.py states a sample_rate as a number. Give sampling_rate=.")
        return given
    if given is not None and not np.isclose(given, stated, rtol=1e-9):
        raise ValueError(
            f"params.py states a rate of {stated:.10g} Hz, not {given:.10g}. "
            "Leave out sampling_rate=, or correct the file."
        )
    return stated


def _labels(path: Path, *columns: str) -> dict[int, str]:
    lines = read_text(path, None).lower().splitlines() if path.exists() else []
    lines = [line for line in lines if line.strip(" \t,;")]
    if not lines:
        return {}
    header, *rows = csv.reader(lines, delimiter=max("\t,;", key=lines[0].count))
    header = [name.strip() for name in header]
    try:
        ids = header.index("cluster_id" if "cluster_id" in header else "id")
        label = header.index(next((name for name in columns if name in header), columns[0]))
        return {
            int(row[ids]): row[label].strip() for row in rows if "".join(row[label:][:1]).strip()
        }
    except (ValueError, IndexError) as error:
        raise ValueError(
            f"{path.name} must have the columns cluster_id and {columns[0]} ({error}). "
            "Mend or remove it."
        ) from error
