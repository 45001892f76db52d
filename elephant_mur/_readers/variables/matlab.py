"""From MATLAB files to trees: SciPy reads versions 4 to 7, and h5py version 7.3.

pymatreader would do both, but it loads a variable of any size, and of a struct array with several
rows and columns it returns only a part.
"""

import math
import os
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse

from ..hdf5 import SIGNATURE, attribute, is_group, opened, values_of, weight
from ..limits import MAX_UNITS, MAX_VALUES
from .files import Budget
from .tree import Array

_INTEGERS = {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
_NUMBERS = {"double", "single", "logical", *_INTEGERS}
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # The types of data within a matrix.


@contextmanager
def matlab_tree(path: Path) -> Iterator[dict[str, Any]]:
    """Yield a file's variables. Objects, such as tables and strings, cannot be read."""
    with path.open("rb") as file:
        is_hdf5 = file.read(520)[512:] == SIGNATURE
    if is_hdf5:
        with opened(path) as file:
            budget = Budget()
            yield {name: _from_hdf5(file[name], budget, 0) for name in file if name[0] != "#"}
    else:
        yield _variables(path)


def _variables(path: Path) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    listing, weights, room = _scipy(scipy.io.whosmat, path), _weights(path), float(MAX_VALUES)
    for place, (name, shape, kind) in enumerate(listing):
        own = weights[place] if place < len(weights) else 0
        if name.startswith("__"):
            continue
        if kind in _NUMBERS or kind == "sparse":
            tree[name] = Array(shape, "f", partial(_numbers, path, name), own)
        elif own > room or (kind != "char" and math.prod(shape) > MAX_UNITS):
            tree[name] = Array(shape, "f", partial(_too_large, name), own)
        else:  # What it holds shows only when it is loaded.
            tree[name], room = _from_scipy(_loaded(path, name)), room - own
    return tree


def _scipy(function: Callable[..., Any], path: Path, **options: Any) -> Any:
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return function(file, **options)
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # SciPy has no one error for a damaged file.
        raise ValueError(f"It is cut off, or is not a MATLAB file ({error}).") from error


def _loaded(path: Path, name: str) -> Any:
    return _scipy(scipy.io.loadmat, path, variable_names=[name]).get(name)


def _numbers(path: Path, name: str) -> np.ndarray:
    values = _loaded(path, name)
    values = values.toarray() if scipy.sparse.issparse(values) else np.asarray(values)
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{name} does not hold real numbers.")
    return values


def _too_large(name: str) -> None:
    raise ValueError(f"{name} is too large to read. Save the spike times in a file of their own.")


def _weights(path: Path) -> list[float]:
    """Return each variable's unpacked size in values of 8 bytes, which SciPy does not tell."""
    weights = []
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])  # Version 4 packs nothing.
        while order and len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            end = file.tell() + length
            if end > path.stat().st_size + 8:
                raise ValueError("It is cut off. Copy it again.")
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(file.read(min(length, 4096)), 8).ljust(8)
            else:
                _check_tags(file, order, end)
            weights.append(struct.unpack(f"{order}II", tag)[1] / 8)
            file.seek(end)
    return weights


def _check_tags(file: IO[bytes], order: str, end: int) -> None:
    """SciPy crashes the interpreter on a type that does not exist. Packed data has a checksum."""
    while file.tell() + 8 <= end and len(tag := file.read(8)) == 8:
        kind, length = struct.unpack(f"{order}II", tag)
        if kind != _MATRIX and kind & 0xFFFF not in _PLAIN:
            raise ValueError("It is damaged. Copy it again.")
        if kind in _PLAIN:  # Otherwise the data is inside the tag, or has tags itself.
            file.seek(length + -length % 8, os.SEEK_CUR)


def _from_scipy(value: Any) -> Any:
    if scipy.sparse.issparse(value):
        return Array(value.shape, value.dtype.kind, value.toarray)
    if type(value) is not np.ndarray:
        return None
    if value.dtype.kind == "U":
        texts = [text.rstrip() for text in value.ravel().tolist()]
        return texts if len(texts) > 1 else "".join(texts)
    if value.dtype.names:
        records = [{k: _from_scipy(each[k]) for k in value.dtype.names} for each in value.ravel()]
        return records[0] if len(records) == 1 else _nested(records, value.shape)
    if value.dtype.kind == "O":
        return _nested([_from_scipy(each) for each in value.ravel()], value.shape)
    return Array.of(value)


def _from_hdf5(item: Any, budget: Budget, depth: int) -> Any:
    """HDF5 holds every array with its axes reversed."""
    kind = attribute(item, "MATLAB_class")

    def elements(references: Any) -> list[Any]:
        budget.spend(references.size, depth)
        targets = values_of(references).T.ravel()
        return [_from_hdf5(item.file[each], budget, depth + 1) for each in targets]

    if "MATLAB_empty" in item.attrs:
        return "" if kind == "char" else Array.of(np.empty(0))
    if is_group(item):
        if "MATLAB_sparse" in item.attrs:
            return _sparse(item)
        budget.spend(len(item), depth)
        fields = {name: item[name] for name in item}
        if not fields or any("MATLAB_class" in each.attrs for each in fields.values()):
            return {name: _from_hdf5(each, budget, depth + 1) for name, each in fields.items()}
        # In a struct array each field refers to its value in every element.
        rows = zip(*map(elements, fields.values()), strict=True)
        records = [dict(zip(fields, row, strict=True)) for row in rows]
        return _nested(records, next(iter(fields.values())).shape[::-1])
    if kind == "cell":
        return _nested(elements(item), item.shape[::-1])
    if kind == "char" and weight(item) < 1e6:
        rows_of_codes = np.atleast_2d(values_of(item).T).astype("<u2")
        texts = [row.tobytes().decode("utf-16-le", "replace").rstrip() for row in rows_of_codes]
        return texts if len(texts) > 1 else "".join(texts)
    if kind in _NUMBERS:
        return Array(item.shape[::-1], item.dtype.kind, lambda: item[()].T, weight(item))
    return None


def _sparse(group: Any) -> Array:
    shape = int(group.attrs["MATLAB_sparse"]), len(group["jc"]) - 1

    def fetch() -> np.ndarray:
        parts: Any = tuple(values_of(group[k]) if k in group else [] for k in ("data", "ir", "jc"))
        return scipy.sparse.csc_array(parts, shape=shape).toarray()

    return Array(shape, "f", fetch)


def _nested(items: list[Any], shape: tuple[int, ...]) -> list[Any]:
    """Return a cell array's items as lists in lists, one level for each axis longer than 1."""
    for length in reversed([each for each in shape if each > 1][1:]):
        items = [items[start : start + length] for start in range(0, len(items), length)]
    return items
