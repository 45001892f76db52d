"""What all figures share. Colours are Okabe and Ito's, and never the only mark of a difference."""

from typing import Any

from .._base.types import Flags, Floats

BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#777777"
_VERDICTS = {
    True: ("significant", {"color": BLUE}),
    False: ("not significant", {"color": ORANGE, "fillstyle": "none"}),
}


def axes_or_new(axes: Any, size: tuple[float, float] = (6.4, 3.6), zero_line: bool = False) -> Any:
    """Return the axes given, or those of a new figure."""
    if axes is None:
        from matplotlib import pyplot  # Slow to import, and needless for the caller's own axes.

        axes = pyplot.subplots(figsize=size, layout="constrained")[1]
    axes.spines[["top", "right"]].set_visible(False)
    if zero_line:
        axes.axhline(0, color=GREY, linewidth=0.5)
    return axes


def finished(axes: Any, **properties: Any) -> Any:
    """Return the axes with these properties, and with the legend where it can hide no data."""
    axes.set(**properties)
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
    return axes


def dots(axes: Any, x: Any, y: Any, significant: Flags, label: str = "{}", **style: Any) -> None:
    """Draw filled dots if significant, and open ones if not. ``label`` takes those words."""
    for verdict, (words, own) in _VERDICTS.items():
        chosen = significant == verdict
        axes.plot(x[chosen], y[chosen], "o", label=label.format(words), **own, **style)


def colour_scale(shown: Floats, vmax: float | None) -> tuple[dict[str, Any], str]:
    """Return the options of a scale from 0, and whether its bar must extend beyond the top."""
    top = (shown.max(initial=0) or 1) if vmax is None else vmax
    return {"cmap": "viridis", "vmin": 0, "vmax": top}, "max" if (shown > top).any() else "neither"


def literal(text: Any) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def expect(value: Any, kind: type, source: str) -> None:
    """Refuse data of the wrong kind."""
    if not isinstance(value, kind):
        raise TypeError(f"This figure needs what {source} returns, not a {type(value).__name__}.")
