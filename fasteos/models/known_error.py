"""Puts into words how far a model's densities are known to lie from the truth."""

import functools
import json
import statistics

from fasteos import catalogue
from fasteos.parameters import ParameterSet
from fasteos_data import FOLDER


@functools.cache
def _generalised() -> dict[str, dict[str, list[float | None]]]:
    return json.loads((FOLDER / "known-errors.json").read_bytes())["liquid_and_gas_percent"]


def _of_generalised(parameters: ParameterSet) -> str:
    by_fluid, fluid = _generalised()[parameters.model], parameters.fluid
    is_shipped = fluid.name in by_fluid and catalogue.find(fluid.name).source == fluid.source
    if is_shipped and not parameters.values.get("volume_shift_m3_mol"):
        found = zip(by_fluid[fluid.name], ("liquid", "gas"), strict=True)
        parts = [f"{error:g} % in the {phase}" for error, phase in found if error is not None]
        if parts:
            return f"{' and '.join(parts)} on average, against the reference equation"
    liquids = [liquid for liquid, _ in by_fluid.values() if liquid is not None]
    return (
        f"not measured for this fluid; in other liquids it is typically {statistics.median(liquids):.2g} %, "
        f"and up to {max(liquids):.2g} %, and a polar one can be further off"
    )


def known_error(parameters: ParameterSet) -> str:
    """Return a phrase that follows "Known error:"."""
    stated = parameters.statistics
    if "known_error" in stated:
        return stated["known_error"]
    if "left_out_aad_percent" in stated:
        return f"{stated['left_out_aad_percent']:.2g} % on average, against papers that were left out of the fit"
    if stated.get("aad_percent") is not None:
        against = stated.get("against") or (
            "the reference equation" if "reference" in parameters.origin else "the measurements that it was fitted to"
        )
        most = f" and {stated['max_percent']:.2g} % at most" if stated.get("max_percent") is not None else ""
        return f"{stated['aad_percent']:.2g} % on average{most}, against {against}"
    if parameters.is_mixture:
        if parameters.model in _generalised():
            liquids = [
                _generalised()[parameters.model].get(name, [None])[0] for name in parameters.values["components"]
            ]
            if known := [each for each in liquids if each is not None]:
                return f"not measured for this mixture; up to {max(known):g} % in its components' liquids"
        return "that of the published model; see docs/models.md"
    if parameters.model == "reference":
        return f"as stated by {parameters.source.partition(')')[0]})" if ")" in parameters.source else "as published"
    return _of_generalised(parameters) if parameters.model in _generalised() else "not measured"
