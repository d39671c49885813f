"""The chart of speed against accuracy."""

from pathlib import Path

from fasteos.io.plotting import figure

EXACT = 1e-13  # errors below this are drawn at it
LABELS_BELOW = {"fasteos bwrs", "CoolProp BICUBIC", "thermo PR"}


def draw(points: dict[str, tuple[float, float]], path: Path) -> None:
    with figure(path, "Density of CO2, 230 to 600 K and 1 to 50 MPa, on one thread", (8.5, 5)) as picture:
        axes = picture.subplots()
        for name, (nanoseconds, error) in points.items():
            colour, place = (
                "#c2410c" if name.startswith("fasteos") else "#334155",
                (1e9 / nanoseconds, max(error, EXACT)),
            )
            axes.plot(*place, "o", color=colour)
            below = name in LABELS_BELOW
            axes.annotate(
                name,
                place,
                (0, -13 if below else 6),
                textcoords="offset points",
                ha="center",
                color=colour,
                fontsize=8.5,
            )
        axes.set(
            xscale="log",
            yscale="log",
            xlabel="Rows per second",
            ylabel="Error against the reference equation, 99th percentile",
        )
        axes.margins(0.1)
        axes.invert_yaxis()
        axes.grid(color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
