"""The figure of a comparison."""

import warnings
from base64 import b64encode
from collections.abc import Iterator
from io import BytesIO
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._result.tables import printable
from ..plotting._style import BLUE, GREY
from .comparing import groups, replicates
from .contents import Contents
from .findings import label

_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,  # Users' names may hold dollar signs.
    "svg.fonttype": "none",  # The browser sets them, in whatever script they are.
    "svg.hashsalt": "",
}


def figures_of(study: Contents) -> Iterator[tuple[dict[str, str], str]]:
    """Yield each group that has a comparison, with an address that holds its figure."""
    for group, rows in groups(study.recordings, study.settings.by):
        order = [each for each in study.settings.conditions if each in set(rows["condition"])]
        if len(order) < 2:
            continue
        table = replicates(rows, study.units, study.settings.by)
        values = table.pivot(columns="condition", values="compared_per_spike").reindex(
            columns=order
        )
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            figure = _joined_points(
                values, [_short(printable(label(each, study))) for each in order]
            )
            figure.savefig(stream := BytesIO(), format="svg", metadata={"Date": None})
        yield group, f"data:image/svg+xml;base64,{b64encode(stream.getvalue()).decode()}"


def _joined_points(values: pd.DataFrame, names: list[str]) -> Figure:
    figure = Figure((min(2.2 + 0.75 * len(names), 9), 3.4), layout="constrained")
    axes: Any = figure.subplots()
    places, rows = np.arange(len(names)), values.to_numpy(float)
    spread = places + 0.2 * (np.arange(len(rows))[:, None] * 0.618 % 1 - 0.5)
    for x, y in zip(spread, rows, strict=True):
        axes.plot(x[np.isfinite(y)], y[np.isfinite(y)], color=GREY, linewidth=0.6, alpha=0.6)
    axes.plot(spread.ravel(), rows.ravel(), "o", color=BLUE, markersize=4)
    axes.hlines(values.median(), places - 0.22, places + 0.22, "black", zorder=3)
    axes.axhline(0, color=GREY, linewidth=0.5)
    is_crowded = max(map(len, names)) > 10 or len(names) > 8
    axes.set_xticks(places, names, **({"rotation": 30, "ha": "right"} if is_crowded else {}))
    axes.set(ylabel="Memory (nats per spike)", xlim=(-0.5, len(names) - 0.5))
    return figure


def _short(name: str) -> str:
    return name if len(name) <= 24 else f"{name[:23]}…"
