"""An experiment's plots as PNG files. They need matplotlib, which is an extra."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from repgraph.errors import UsageError
from repgraph.lab.papers.experiment import Plot
from repgraph.support.tables import replacing

NO_MATPLOTLIB = "Plots need matplotlib: install it, or repgraph's extra `plots`."

# Okabe and Ito's colours, which readers with a colour-vision deficiency can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.8},
    "paper": {"linewidth": 1.2, "linestyle": "--"},
    "truth": {"linewidth": 1.2, "linestyle": ":", "color": "black", "zorder": 3},
    "points": {"linestyle": "none", "marker": ".", "markersize": 6, "alpha": 0.7},
    "backdrop": {"linestyle": "none", "marker": ".", "markersize": 4, "color": "0.65", "zorder": 1},
}


def can_plot() -> bool:
    return find_spec("matplotlib") is not None


def require_matplotlib() -> None:
    if not can_plot():
        raise UsageError(NO_MATPLOTLIB)


def save_plot(plot: Plot, folder: Path, *, on_stand_in: bool = False) -> Path:
    """The paper's own curve has the colour of ours with the same label."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.5, 4.5), dpi=110, layout="constrained")
    axes = figure.add_subplot(title=plot.title, xlabel=plot.x_label, ylabel=plot.y_label)
    coloured = list(dict.fromkeys(curve.label for curve in plot.curves if "color" not in _STYLES[curve.style]))
    for curve in plot.curves:
        colour = _COLOURS[coloured.index(curve.label) % len(_COLOURS)] if curve.label in coloured else None
        label = f"{curve.label}, paper" if curve.style == "paper" else curve.label
        style: dict[str, Any] = {"color": colour, "label": label, **_STYLES[curve.style]}
        axes.plot(curve.x, curve.y, **style)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    if on_stand_in:
        figure.supxlabel("On a stand-in for the paper's data.", fontsize="small", color="0.4")
    file = folder / f"{plot.name}.png"
    with replacing(file) as draft:
        figure.savefig(draft, format="png")
    return file
