"""What all figures share. Colours are Okabe and Ito's, and never the only mark of a difference."""

from typing import Any

from .._base.extras import require

BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#777777"
MARKERS: dict[bool, dict[str, Any]] = {
    True: {"label": "significant", "color": BLUE, "marker": "o", "linestyle": ""},
    False: {
        "label": "not significant",
        "color": ORANGE,
        "marker": "o",
        "linestyle": "",
        "fillstyle": "none",
    },
}


def axes_or_new(axes: Any, size: tuple[float, float] = (6.4, 3.6)) -> Any:
    """Return the axes given, or those of a new figure."""
    if axes is None:
        axes = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def legend_above(axes: Any) -> None:
    """Put the legend where it can hide no data."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=3,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
            columnspacing=1,
            handletextpad=0.4,
        )


def literal(text: Any) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def expect(value: Any, kind: type, source: str) -> None:
    """Refuse data of the wrong kind."""
    if not isinstance(value, kind):
        raise TypeError(f"This figure needs what {source} returns, not a {type(value).__name__}.")
