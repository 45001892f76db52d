# The public names. `__init__.py` reads this file, and imports each on first use.
from . import generation as generation
from . import plotting as plotting
from ._artifacts import detect_artifacts as detect_artifacts
from ._bursts import burst_centers as burst_centers
from ._bursts import detect_bursts as detect_bursts
from ._compare import Comparison as Comparison
from ._compare import PairedTest as PairedTest
from ._compare import compare_conditions as compare_conditions
from ._confidence import ConfidenceInterval as ConfidenceInterval
from ._confidence import mur_confidence_interval as mur_confidence_interval
from ._from_intervals import from_intervals as from_intervals
from ._history import HistorySelection as HistorySelection
from ._history import select_history_length as select_history_length
from ._information_storage import information_storage as information_storage
from ._mur import corrected_mur as corrected_mur
from ._mur import memory_utilization_rate as memory_utilization_rate
from ._over_time import local_mur as local_mur
from ._over_time import time_resolved_mur as time_resolved_mur
from ._population import population_mur as population_mur
from ._readers.epochs import read_epochs as read_epochs
from ._readers.read import read_spiketrains as read_spiketrains
from ._readers.signals import read_signals as read_signals
from ._result.files import load_results as load_results
from ._result.files import save_results as save_results
from ._result.nwb import add_to_nwb as add_to_nwb
from ._result.population import PopulationResult as PopulationResult
from ._result.single import MURResult as MURResult
from ._surrogates import strict_isi_shuffle as strict_isi_shuffle
from ._surrogates import surrogates as surrogates

__version__: str
