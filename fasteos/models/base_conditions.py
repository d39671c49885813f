"""The conditions to which a gas meter refers its volumes."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any

from fasteos import catalogue
from fasteos.errors import UsageError
from fasteos.properties import OF_BASE
from fasteos.quantities import QUANTITIES
from fasteos.solvers.block import Equation, pack
from fasteos.solvers.terms import multiparameter_section
from fasteos_kernels.equations import multiparameter
from fasteos_kernels.limits import Limits

STANDARD_BASE = (288.15, 101_325.0)  # K and Pa


def read_base(given: Any) -> tuple[float, ...]:
    words = given.split(",") if isinstance(given, str) else STANDARD_BASE if given is None else given
    if isinstance(words, float | int) or len(words) != 2:
        raise UsageError(
            f"Give the base conditions as a temperature and a pressure, as in 15C,101.325kPa; not {given!r}."
        )
    T, P = (QUANTITIES[name].parse(word) for name, word in zip("TP", words, strict=True))
    if not (200 <= T <= 400 and 1e4 <= P <= 1e6):
        raise UsageError(f"Base conditions of {T:g} K and {P:g} Pa are not near those of a room. Write their units.")
    return T, P


@functools.lru_cache
def air_density(T: float, P: float) -> float:
    """Return that of dry air in kg/m3, by its reference equation."""
    air = catalogue.find("Air")
    values = catalogue.stored_sets("reference", air)[0]["parameters"]
    reducing = values["reducing_temperature_K"], values["reducing_density_mol_m3"]
    block = pack(Limits(1.0), equation=multiparameter_section(*reducing, values["terms"]))
    equation = Equation(block, multiparameter.solve, multiparameter.differentiate, values["gas_constant_J_molK"])
    density = ideal = P / (equation.gas_constant * T)
    for _ in range(12):  # Z is within 3 % of 1, so each step gains over a digit
        density = ideal / (1 + equation.derivatives(T, density)[1].item())
    return density * air.require("molar_mass")[0]


def base_remarks(values: dict[str, Any], props: Iterable[str]) -> Iterator[str]:
    if set(OF_BASE) & set(props):
        yield "The base conditions are {:.8g} K and {:.8g} Pa.".format(*values.get("base", STANDARD_BASE))
