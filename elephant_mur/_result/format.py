"""The stored form of results, which every later release must read.

To change it, raise FORMAT_VERSION, upgrade older records in ``upgraded``, and keep files of
the old version in tests/data/released.
"""

import json
import math
from typing import Any

import numpy as np

from .population import PopulationResult
from .single import MURResult, upgraded

FORMAT, FORMAT_VERSION = "elephant_mur results", 2
_SHARED = "epochs", "gaps"  # A population holds these once, since they can be long.


def to_document(results: MURResult | PopulationResult) -> dict[str, Any]:
    """Return results as dicts, lists, text and numbers."""
    head = {"format": FORMAT, "format_version": FORMAT_VERSION}
    if isinstance(results, MURResult):
        return head | _unit(results)
    if not isinstance(results, PopulationResult):
        raise TypeError(
            f"results must be a MURResult or a PopulationResult, not {type(results).__name__}."
        )
    # The q-values follow from the p-values, and are there for other programs.
    rows = zip(results, results._labels, results.qvalue.tolist(), strict=True)
    units = [{"labels": labels, "qvalue": q, **_unit(result)} for result, labels, q in rows]
    shared = {}
    for name in _SHARED:
        if len(values := {unit["result"][name] for unit in units}) == 1 and len(*values) > 1000:
            for unit in units:
                shared[name] = unit["result"].pop(name)
    return head | {"seed": results.seed, "shared": shared, "units": units}


def from_document(document: Any) -> MURResult | PopulationResult:
    """Undo ``to_document``, for this format version and every earlier one."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError("it does not hold results of elephant_mur")
    if (version := document.get("format_version")) not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"it has format version {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade elephant-mur"
        )
    try:
        if "units" not in document:
            return _result(document)
        units = document["units"]
        labels = tuple(dict(unit["labels"]) for unit in units)
        results = tuple(_result(unit, **document.get("shared", {})) for unit in units)
        return PopulationResult(results, labels, document["seed"])
    except (KeyError, TypeError) as error:
        raise ValueError(f"it is damaged ({type(error).__name__}: {error})") from error


def to_json(value: Any, indent: int | None = None) -> str:
    """Write strict JSON: NaN as null, and an infinity as ``{"float": "inf"}``."""
    return json.dumps(_mapped(value, _encoded), indent=indent, allow_nan=False)


def from_json(text: str) -> Any:
    """Undo ``to_json``."""
    value = json.loads(text, object_hook=lambda d: float(d["float"]) if _is_infinity(d) else d)
    return _mapped(value, lambda item: math.nan if item is None else item)


def _unit(result: MURResult) -> dict[str, Any]:
    return {"result": dict(result._record), "null_distribution": result._null.tolist()}


def _result(unit: dict[str, Any], **shared: str) -> MURResult:
    result = MURResult(
        upgraded(unit["result"] | shared), np.array(unit["null_distribution"], float)
    )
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
