"""Where pickles of release 0.1 look for this class."""

from ._result.population import PopulationResult as PopulationResult
