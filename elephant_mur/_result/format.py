"""The stored form of results, which every later release must read.

To change it, raise FORMAT_VERSION, upgrade older records in ``record.upgraded``, and keep
files of the old version in tests/data/released.
"""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np

from .base import Kind, Result
from .family import Family
from .pair import MIRResult, TERResult
from .pairs import PopulationTERResult
from .population import PopulationResult
from .record import PERIODS, upgraded
from .single import MURResult

FORMAT, FORMAT_VERSION = "elephant_mur results", 3
_KINDS: dict[str, type[Result]] = {k._measure: k for k in (MURResult, TERResult, MIRResult)}


def to_document(results: Result | Family) -> dict[str, Any]:
    """Return results as dicts, lists, text and numbers."""
    head = {"format": FORMAT, "format_version": FORMAT_VERSION}
    if isinstance(results, Result):
        return head | {"measure": results._measure} | _entry(results)
    if not isinstance(results, Family):
        raise TypeError(
            "results must be a MURResult, a PopulationResult, or what corrected_ter, "
            f"corrected_mir or population_ter returns, not {type(results).__name__}."
        )
    # The q-values follow from the p-values, and are there for other programs.
    rows = zip(results._results, results._column("qvalue").tolist(), strict=True)
    entries = [{"qvalue": q, **_entry(result)} for result, q in rows]
    shared = {}
    for name in PERIODS:
        if len(values := {each["result"][name] for each in entries}) == 1 and len(*values) > 1000:
            for each in entries:
                shared[name] = each["result"].pop(name)
    head |= {"seed": results.seed, "shared": shared}
    if isinstance(results, PopulationTERResult):
        ends = zip(results, entries, strict=True)
        pairs = [{"source": source, "target": target, **each} for (source, target), each in ends]
        return head | {"measure": "ter", "labels": list(results._labels), "pairs": pairs}
    units = [{"labels": a, **b} for a, b in zip(results._labels, entries, strict=True)]
    return head | {"measure": "mur", "units": units}


def from_document(document: Any) -> Any:
    """Undo ``to_document``, for this format version and every earlier one."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError("it does not hold results of elephant_mur")
    with reading(document, FORMAT_VERSION):
        kind, shared = _KINDS[document.get("measure", "mur")], document.get("shared", {})
        if "pairs" in document:
            return _pairs(document, shared)
        if "units" not in document:
            return _result(kind, document)
        units = document["units"]
        labels = tuple(dict(unit["labels"]) for unit in units)
        results = tuple(_result(MURResult, unit, **shared) for unit in units)
        return PopulationResult(results, labels, document["seed"])


@contextmanager
def reading(document: dict[str, Any], newest: int) -> Iterator[None]:
    """Refuse a document from a later release, or one that the block finds to be damaged."""
    if (version := document.get("format_version")) not in range(1, newest + 1):
        raise ValueError(
            f"it has format version {version}, and this release reads up to {newest}; "
            "upgrade elephant-mur"
        )
    try:
        yield
    except (KeyError, TypeError) as error:
        raise ValueError(f"it is damaged ({type(error).__name__}: {error})") from error


def to_json(value: Any, indent: int | None = None) -> str:
    """Write strict JSON: NaN as null, and an infinity as ``{"float": "inf"}``."""
    return json.dumps(_mapped(value, _encoded), indent=indent, allow_nan=False)


def from_json(text: str) -> Any:
    """Undo ``to_json``."""
    value = json.loads(text, object_hook=lambda d: float(d["float"]) if _is_infinity(d) else d)
    return _mapped(value, lambda item: math.nan if item is None else item)


def _entry(result: Result) -> dict[str, Any]:
    return {"result": dict(result._record), "null_distribution": result._null.tolist()}


def _pairs(document: dict[str, Any], shared: dict[str, str]) -> PopulationTERResult:
    entries, labels = document["pairs"], tuple(map(dict, document["labels"]))
    places = {(each["source"], each["target"]): i for i, each in enumerate(entries)}
    if len(places) < len(entries) or {*chain(*places)} - {*range(len(labels))}:
        raise ValueError("it is damaged (its pairs do not match its units)")
    results = tuple(_result(TERResult, each, **shared) for each in entries)
    return PopulationTERResult(results, labels, document["seed"], places)


def _result(kind: type[Kind], entry: dict[str, Any], **shared: str) -> Kind:
    record, null = entry["result"] | shared, np.array(entry["null_distribution"], float)
    result = kind(upgraded(record, kind._measure), null)
    if not (repr(result) and result.annotations["n_surrogates"] == len(result._null)):
        raise ValueError("it is damaged (surrogates are missing)")
    return result


def _mapped(value: Any, change: Any) -> Any:
    if isinstance(value, dict):
        return {key: _mapped(item, change) for key, item in value.items()}
    return [_mapped(item, change) for item in value] if isinstance(value, list) else change(value)


def _encoded(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else {"float": str(value)}
    return value


def _is_infinity(value: dict[str, Any]) -> bool:
    return value in ({"float": "inf"}, {"float": "-inf"})
