"""Figures of trains and results. Each function draws on ``axes`` or new ones, and returns them."""

from ._given import plot_response
from ._populations import plot_conditions, plot_electrode_map, plot_given, plot_population
from ._single import (
    plot_artifacts,
    plot_embedding,
    plot_history_profile,
    plot_surrogates,
    plot_time_resolved,
)
from ._transfer import plot_link, plot_transfer

__all__ = [
    "plot_artifacts",
    "plot_conditions",
    "plot_electrode_map",
    "plot_embedding",
    "plot_given",
    "plot_history_profile",
    "plot_link",
    "plot_population",
    "plot_response",
    "plot_surrogates",
    "plot_time_resolved",
    "plot_transfer",
]
