"""Result files."""

from os import PathLike
from pathlib import Path
from typing import Any

from .._base.notes import MURError
from .._base.safe_write import replacing
from .._study.contents import FORMAT as STUDY
from .._study.contents import Contents
from .._study.files import STORED
from .._study.result import Study
from .base import Result
from .family import Family
from .format import FORMAT_VERSION, from_document, from_json, to_document, to_json
from .nwb import document_in_nwb
from .population import PopulationResult
from .record import PERIODS, in_brief
from .single import MURResult
from .spreadsheet import write_csv


def save_results(
    results: Result | Family, path: str | PathLike[str], *, overwrite: bool = False
) -> None:
    """Write results with their parameters, seeds and a format version.

    The file appears whole or not at all.

    Parameters
    ----------
    results : result
        What :func:`corrected_mur`, :func:`population_mur`, :func:`corrected_ter`,
        :func:`corrected_mir` or :func:`population_ter` returned.
    path : path
        ``.json`` holds everything, and :func:`load_results` reads it. ``.csv`` is the table of
        :meth:`PopulationResult.to_dataframe`, for other programs.
    overwrite : bool
        Whether an existing file may be replaced.
    """
    path, document = Path(path), to_document(results)
    check_suffix(path)
    with replacing(path, overwrite) as draft:
        if path.suffix.lower() == ".json":
            draft.write_text(to_json(document, indent=1) + "\n", encoding="utf-8")
        else:
            _write_csv(_table_of(results), draft)


def load_results(path: str | PathLike[str], *, name: str = "mur") -> Any:
    """Read a study, what :func:`save_results` wrote as JSON, or what :func:`add_to_nwb` added.

    Parameters
    ----------
    path : path
        A study's folder, or a ``.json`` or ``.nwb`` file, from this release or any earlier one.
    name : str
        The table's name, in an NWB file.

    Returns
    -------
    result
        Of the kind that was saved.
    """
    path = Path(path).expanduser()
    try:
        if path.is_dir() and not (path := path / STORED).exists():
            raise ValueError("no study was saved in that folder")
        if path.suffix.lower() == ".nwb":
            return from_document(document_in_nwb(path, name))
        if path.suffix.lower() == ".csv":
            raise ValueError("a CSV table lacks the surrogates; open it with pandas, or save JSON")
        document = from_json(path.read_text(encoding="utf-8-sig"))
        if isinstance(document, dict) and document.get("format") == STUDY:
            return Study(Contents.from_document(document))
        return from_document(document)
    except ValueError as error:
        raise MURError(
            "reading.invalid", "Cannot load results from {path}: {error}.", path=path, error=error
        ) from error


def check_suffix(path: Path) -> None:
    """Refuse a name that ``save_results`` has no format for."""
    if path.suffix.lower() not in (".json", ".csv"):
        raise MURError(
            "option.invalid",
            "Results are saved as .json or .csv, so {path} needs one of those endings.",
            path=path,
        )


def _table_of(results: Result | Family) -> dict[str, list[Any]]:
    if isinstance(results, MURResult):
        results = PopulationResult((results,), ({},), "")
    if isinstance(results, Family):
        return results._table()
    return {name: [value] for name, value in results._values().items()}


def _write_csv(table: dict[str, list[Any]], path: Path) -> None:
    brief = {name: list(map(in_brief, table[name])) for name in PERIODS if name in table}
    write_csv(table | brief | {"format_version": [FORMAT_VERSION] * len(table["pvalue"])}, path)
