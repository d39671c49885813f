"""What a comparison returns."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fasteos.comparison.samples import REGIONS
from fasteos.errors import UsageError
from fasteos.fitting.deviation import summarise
from fasteos.fluid import Fluid
from fasteos.runtime.arrays import Floats
from fasteos.runtime.atomic import replacing

FAR, UNUSUAL = 0.01, 5.0  # a suspect row's least deviation, and that over the model's median one for the fluid
ROW_FORMATS = (".parquet", ".csv")


def scores(deviations: Floats) -> dict[str, Any]:
    covered = np.isfinite(deviations)
    rms = float(100 * np.sqrt(np.mean(deviations[covered] ** 2))) if covered.any() else None
    counts = {"rows": deviations.size, "rows_covered": int(covered.sum())}
    return summarise(deviations) | {"rms_percent": rms, **counts, "covered_percent": 100 * float(covered.mean())}


def check_rows_file(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in ROW_FORMATS:
        raise UsageError(f"The rows of a comparison go to a {' or '.join(ROW_FORMATS)} file, not {path}.")


@dataclass(frozen=True)
class Comparison:
    """`ranking` has one dict for each model, the lowest AAD first, and those that cover under half the rows last.

    `deviations` are relative and signed, in the same order, and NaN in a row that the model does not cover.
    `failures` says what could not be compared, and why.
    """

    fluid: Fluid
    against: str
    T: Floats
    P: Floats
    ranking: list[dict[str, Any]]
    deviations: list[Floats]
    files: tuple[str, ...] = ()  # the parameter files that were read
    quantity: str = "density"
    fluids: tuple[Fluid, ...] = ()
    labels: dict[str, Any] = field(default_factory=dict)  # for each row: its place in the input, fluid, region, value
    failures: tuple[str, ...] = ()

    def _by(self, key: str, names: list[str]) -> list[dict[str, Any]]:
        order = np.argsort(self.labels[key], kind="stable")
        places, starts = np.unique(self.labels[key][order], return_index=True)
        return [
            {key: names[place], "model": entry["model"], "set": entry["set"], **scores(deviations[rows])}
            for place, rows in zip(places, np.split(order, starts[1:]), strict=True)
            for entry, deviations in zip(self.ranking, self.deviations, strict=True)
            if np.isfinite(deviations[rows]).any()
        ]

    @cached_property
    def by_fluid(self) -> list[dict[str, Any]]:
        """The figures of each model for each fluid that it covers."""
        return self._by("fluid", [each.name for each in self.fluids])

    @cached_property
    def by_region(self) -> list[dict[str, Any]]:
        """Likewise for the liquid, the vapour, and the near-critical and supercritical states."""
        return self._by("region", list(REGIONS))

    @cached_property
    def is_suspect(self) -> Any:
        """Which measured rows every model misses on one side, by over 1 % and by five times its usual deviation."""
        found = np.zeros(self.T.size, bool)
        for place in range(len(self.fluids) if self.against == "measurements" else 0):
            rows = np.flatnonzero(self.labels["fluid"] == place)
            deviations = np.ma.masked_invalid([each[rows] for each in self.deviations])
            usual = np.ma.median(abs(deviations), axis=1)[:, None]
            # A crude model cannot tell a bad row, but may not agree with it either.
            is_off = (abs(deviations) > FAR).all(axis=0) & (
                abs(deviations - np.ma.median(deviations, axis=1)[:, None]) > FAR
            ).all(axis=0)
            found[rows] = np.ma.filled(is_off & (abs(deviations) > UNUSUAL * usual).any(axis=0), False)
        return found

    def to_frame(self) -> Any:
        """Return a Polars frame with every row, its region, whether it is suspect, and each deviation in percent."""
        import polars as pl

        columns = {
            "row": self.labels["row"] + 1,
            "fluid": pl.Series([each.name for each in self.fluids]).gather(self.labels["fluid"]),
            "region": pl.Series(REGIONS).gather(self.labels["region"]),
            "T_K": self.T,
            "P_Pa": self.P,
            self.quantity: self.labels["value"],
            "suspect": self.is_suspect,
        }
        models = [each["model"] for each in self.ranking]
        for entry, deviations in zip(self.ranking, self.deviations, strict=True):
            name = entry["model"] + f" ({entry['set']})" * (models.count(entry["model"]) > 1)
            while f"deviation_percent_{name}" in columns:
                name += "'"
            columns[f"deviation_percent_{name}"] = pl.Series(100 * deviations, nan_to_null=True)
        return (
            pl.DataFrame(columns).sort("row", maintain_order=True)
            if self.against == "measurements"
            else pl.DataFrame(columns)
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_frame` as Parquet or CSV."""
        check_rows_file(path)
        frame = self.to_frame()
        with replacing(Path(path), reads=self.files) as file:
            (frame.write_csv if Path(path).suffix.lower() == ".csv" else frame.write_parquet)(file)

    def plot(self, path: str | os.PathLike[str] | None = None, kind: str | None = None) -> Any:
        """Draw "maps" over (T, P), signed "deviations" against each, or the "ranking"; and return the figure.

        The default is the maps for one fluid, and the ranking for several.
        """
        from fasteos.comparison.pictures import draw

        return draw(self, path, kind)
