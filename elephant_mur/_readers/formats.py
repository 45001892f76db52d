"""Which format a path is in, and the function that reads it."""

from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import neo

from .._base.notes import note_of
from .assemble import Trains, listed
from .hdf5 import SIGNATURE, attribute, opened
from .neo_formats import read_with_neo, readers_for
from .nwb import read_nwb
from .nwb_tables import other_kind
from .options import COLUMNS, SCALE, UNUSED, Options
from .sorters.alf import is_alf, read_alf
from .sorters.neuralynx import MCLUST, is_neuralynx, read_neuralynx
from .sorters.neuroscope import read_neuroscope, sessions_in
from .sorters.phy import is_phy, read_phy
from .sorters.spikeinterface import is_sorting_folder, read_sorting_folder
from .text.read import read_text_file, read_workbook
from .text.workbook import WORKBOOKS
from .variables.files import hdf5_tree, npy_node, npz_tree
from .variables.matlab import matlab_tree
from .variables.plain import read_array
from .variables.read import read_variables
from .variables.tree import Variable
from .wfdb_annotations import is_wfdb, read_wfdb

Reader = Callable[[Path, Options], Trains]

_TEXT = {"", ".txt", ".csv", ".tsv", ".dat", ".asc", ".gdf", ".spk", ".hrm", ".gz", ".bz2", ".xz"}
_SORTERS = (
    (is_phy, read_phy),
    (is_alf, read_alf),
    (sessions_in, read_neuroscope),
    (is_sorting_folder, read_sorting_folder),
    (is_neuralynx, read_neuralynx),
)
_OF_FOLDERS = {".spikes", ".tsq", *MCLUST}  # Open Ephys, TDT and MClust spread a recording out.
_NOT_READ = {
    ".pkl .pickle": "Unpickling runs code. If you trust the file, use neo.io.PickleIO yourself.",
    ".fit": "Garmin's FIT is not read. Export its RR intervals as text, as fitdecode can.",
    ".edf .bdf": "EDF and BDF hold signals, and are not read. Find the beats or spikes first, and "
    "export their times as text.",
    " ".join(MCLUST): "MClust's files are not read. Load them with its LoadSpikes, and save the "
    "times in seconds, a vector for each cell, in a .mat file.",
    ".acq": "BIOPAC's files are not read. Find the beats in AcqKnowledge, and export them as text.",
    ".kwik .kwx .kwd": "Klusta's .kwik is not read. Open it with SpikeInterface's read_klusta, "
    "and pass the Sorting to population_mur.",
    ".nex5": "NeuroExplorer's .nex5 is not read. Save it as .nex, or export the times as text.",
    ".pdf": "A report, such as that of Kubios, holds no beats. Export the RR intervals as text.",
    ".zarr": "Zarr is not read. Export NWB as HDF5, or pass SpikeInterface's Sorting to "
    "population_mur.",
    ".parquet .pqt .feather": "Parquet and Feather are not read. Save the table as CSV.",
    ".rds .rdata .rda": "R's files are not read. Save the table with write.csv.",
    ".zip .7z .rar .tar .tgz": "It is an archive. Unpack it, and name a file or folder in it.",
}


def reader_for(path: Path) -> Reader:
    """Return the reader for a file or folder, or say what to do about one that is not read."""
    suffix = path.suffix.lower()
    if way_out := _way_out(path):
        raise ValueError(way_out)
    for fits, reader in _SORTERS:
        if fits(path):
            return reader
    if path.is_dir():
        return _read_folder
    if is_nwb(path):
        return _read_nwb
    head = _head(path)
    if (head.startswith(b"MATLAB") and suffix not in _TEXT) or (suffix == ".mat" and b"\0" in head):
        return _read_matlab
    if suffix in (".h5", ".hdf5") or (head.startswith(SIGNATURE) and suffix != ".nix"):
        return _read_hdf5
    if suffix in (".npy", ".npz"):
        return _read_numpy
    if suffix in WORKBOOKS:
        return read_workbook
    if is_wfdb(path):
        return read_wfdb
    # MATLAB's save -ascii writes text under any name.
    is_text = suffix in {*_TEXT, ".mat"} or not readers_for(path)
    return read_text_file if is_text else read_with_neo


def is_nwb(path: Path) -> bool:
    """Whether a file is NWB, by its name or by what it says of itself."""
    if path.suffix.lower() == ".nwb":
        return True
    if not _head(path).startswith(SIGNATURE):
        return False
    with opened(path) as file:
        return attribute(file, "neurodata_type") == "NWBFile"


def is_one_recording(folder: Path) -> bool:
    """Whether a folder's files make up one recording, and are not a recording each."""
    spread_out = any(each.suffix.lower() in _OF_FOLDERS for each in folder.iterdir())
    return spread_out or any(fits(folder) for fits, _ in _SORTERS)


def _way_out(path: Path) -> str | None:
    """Return what to do, if a path is in a format that is not read."""
    suffix = path.suffix.lower()
    if path.is_dir() and suffix != ".zarr":
        return None
    if suffix == ".t" and b"\0" not in (head := _head(path)) and not head.startswith(b"%%"):
        return None  # Times as text.
    return next((way for endings, way in _NOT_READ.items() if suffix in endings.split()), None)


def _head(path: Path) -> bytes:
    if not path.is_file():  # A pipe can be read only once.
        return b""
    with path.open("rb") as file:
        return file.read(256)


def _read_folder(path: Path, options: Options) -> Trains:
    try:
        return read_with_neo(path, options)
    except ValueError as error:
        if note_of(error).kind == UNUSED:
            raise
        folders = [each for depth in ("*/", "*/*/", "*/*/*/") for each in sorted(path.glob(depth))]
        if found := [each for each in folders if each.is_dir() and is_one_recording(each)]:
            message = f"Its sorted spikes are further down. Name any of: {listed(found)}."
        else:
            ways = {way: each.name for each in sorted(path.iterdir()) if (way := _way_out(each))}
            message = " ".join([*(f"{name}: {way}" for way, name in ways.items()), str(error)])
        raise ValueError(message) from error


def _read_nwb(path: Path, options: Options) -> Trains:
    """NWB 1 has no table of units, but its variables can be named as those of any HDF5 file."""
    if options.variable is not None:
        with opened(path, "nwb") as file:
            if other_kind(file):
                return read_variables(hdf5_tree(file), options)
    return read_nwb(path, options)


def _read_matlab(path: Path, options: Options) -> Trains:
    with matlab_tree(path) as tree:
        by_neo = isinstance(block := tree.get("block"), dict) and "segments" in block
        if not by_neo or options.variable is not None:
            return read_variables(tree, options)
    return read_with_neo(path, options, [neo.io.NeoMatlabIO])


def _read_hdf5(path: Path, options: Options) -> Trains:
    with opened(path) as file:
        is_nix = attribute(file, "format") == "nix"
        is_mearec = "spiketrains" in file and "recordings" in file and find_spec("MEArec")
        if not (is_nix or is_mearec) or options.variable is not None:
            return read_variables(hdf5_tree(file), options)
    return read_with_neo(path, options, [neo.io.NixIO if is_nix else neo.io.MEArecIO])


def _read_numpy(path: Path, options: Options) -> Trains:
    if path.suffix.lower() == ".npz":
        with npz_tree(path) as tree:
            return read_variables(tree, options)
    if isinstance(node := npy_node(path), dict):
        return read_variables(node, options)
    options.allow("one array", *SCALE, *COLUMNS)
    return read_array(Variable(node, path.stem), options)
