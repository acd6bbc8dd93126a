"""Charts saved as image files."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from dp_core.arrays import Array
from dp_core.errors import PricingError

FORMATS = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    y_label: str
    lines: Mapping[str, tuple[Array, Array]]
    logarithmic: bool = False
    band: tuple[Array, Array, Array] | None = None  # x, low, high


def require_image_path(path: Path) -> None:
    if path.suffix.lower() not in FORMATS or not path.parent.is_dir():
        raise PricingError(f"Cannot draw to {path}. Name a {', '.join(FORMATS)} file in a folder that exists.")


def draw(panels: list[Panel], path: Path) -> None:
    columns = min(len(panels), 4 if len(panels) > 6 else 2)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(max(4.6 * columns, 7.5), 3.8 * rows), layout="constrained")
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number)
        for name, (x, y) in panel.lines.items():
            axes.plot(x, y, label=name, marker="o" if len(x) < 20 else None)
        if panel.band:
            axes.fill_between(*panel.band, color="C1", alpha=0.2, linewidth=0)
        axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
        axes.set_yscale("log" if panel.logarithmic else "linear")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        if number == 1 or panel.lines.keys() != panels[0].lines.keys():
            axes.legend(edgecolor="none", framealpha=0.85)
    figure.savefig(path, dpi=110)
