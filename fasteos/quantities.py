"""The one table of quantities. Headers, axes, `point`, output units, tables, exports and help text all read it."""

import functools
import math
import operator
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from fasteos.errors import FasteosError, UsageError
from fasteos.runtime.arrays import Floats
from fasteos.runtime.attributes import announce, attributes_of, unpacked
from fasteos.state import Needs, State
from fasteos.units import Unit, parse_unit, si_unit, split_quantity

TEXT = "text"  # the dimension of a column of names


@dataclass(frozen=True)
class Quantity:
    """Something that a row has one value of. `dimension` is a key of `fasteos.units.UNITS`, or "text"."""

    name: str
    dimension: str = "number"
    _: KW_ONLY
    word: str = ""  # what messages call it, if not by its name
    symbols: tuple[str, ...] = ()  # other names for it in options
    headers: str = ""  # a pattern for how its column's header starts, if not with its name or one in words.toml
    translations: str = ""  # a pattern for a word that names it anywhere in a header, without accents
    flag: str = ""  # of --FLAG-col and --FLAG-unit, if it has options of its own
    needs_unit: bool = False  # a column without a unit is refused, not taken as SI
    formula: Callable[[State], Floats] | None = None  # of a derived property
    needs: Needs = Needs.DENSITY
    correlations: tuple[str, ...] = ()  # those of transport that it is made from
    signed: bool = False  # it can pass through zero, so a relative error needs a floor
    additive: bool = False  # that of two phases is their mean by mass
    in_equilibrium: bool = False  # its formula holds for a pure fluid's two phases together too
    of_temperature: bool = False  # it depends on nothing else, and so not on the phase
    is_own: bool = False  # only a model with an input or a formula of this name has it
    bounds: tuple[float, float] = (-math.inf, math.inf)  # beyond which an input has no meaning

    def __reduce__(self) -> Any:
        """A formula does not pickle, so a row of the table goes by its name."""
        return (_in_table, (self.name,)) if self.formula and self.name in QUANTITIES else (_restore, (self.__dict__,))

    @property
    def label(self) -> str:
        return self.word or self.name.replace("_", " ")

    @property
    def unit(self) -> Unit:
        return Unit("") if self.dimension == TEXT else si_unit(self.dimension)

    def evaluate(self, state: State) -> Floats:
        assert self.formula
        return self.formula(state)

    @property
    def column(self) -> str:
        """Its name in a file, which ends in its unit."""
        return self.name + self.unit.suffix

    @property
    def column_option(self) -> str:
        return f"`{self.flag}_col=`" if self.flag else f"`col={self.name}=HEADER`"

    @property
    def unit_option(self) -> str:
        return f"`{self.flag}_unit=`" if self.flag else f"`unit={self.name}=UNIT`"

    def parse(self, value: Any, molar_mass: float | None = None) -> float:
        """One value in SI, from a number, from text such as 20C, or from an object with a unit."""
        if not isinstance(value, str):
            try:
                return float(self.in_si(value, molar_mass))
            except (TypeError, ValueError) as error:
                raise FasteosError(f"The {self.label} must be one number: {error}") from None
        number, unit = split_quantity(self.dimension, value)
        return parse_unit(self.dimension, unit or self.unit.symbol).per_mass(molar_mass).to_si(number)

    def in_si(self, values: Any, molar_mass: float | None = None) -> Any:
        """Return a caller's array in SI, by its own unit (pint, Astropy, unyt) or by its attributes (xarray, h5py)."""
        if type(values) in (float, int, np.ndarray):
            return values
        labelled: Any = getattr(sys.modules.get("xarray"), "DataArray", ())
        if isinstance(values, labelled) and hasattr(values.variable._data, "magnitude"):  # `.data` would load a file
            return values.copy(data=self.in_si(values.data, molar_mass))
        if hasattr(getattr(values, "dtype", None), "units"):  # a pandas column of pint's
            return sys.modules["pandas"].Series(self.in_si(values.array.quantity, molar_mass), values.index)
        if hasattr(type(values), "magnitude") and hasattr(values, "units"):
            return self._from_pint(values, molar_mass)
        if isinstance(values, np.ndarray) and (
            stated := getattr(values, "unit", None) or getattr(values, "units", None)
        ):
            return self._converted(np.asarray(values), str(stated), molar_mass)
        return self._by_attributes(values, molar_mass)

    def _by_attributes(self, values: Any, molar_mass: float | None) -> Any:
        if not (attributes := attributes_of(values)):
            return values
        unit = parse_unit(self.dimension, attributes.get("units") or self.unit.symbol).per_mass(molar_mass)
        is_packed = "scale_factor" in attributes or "add_offset" in attributes
        if is_packed or (unit.scale, unit.shift) != (1, 0):
            announce(self.label, attributes)
        converted = unit.to_si(unpacked(values, attributes))
        if hasattr(converted, "attrs"):  # so that it is not converted again further on
            converted.attrs = {}
        return converted

    def _converted(self, values: Any, stated: str, molar_mass: float | None) -> Any:
        unit = parse_unit(self.dimension, stated).per_mass(molar_mass)
        return values if unit[1:3] == (1, 0) else unit.to_si(values.astype(np.float64))

    def _from_pint(self, values: Any, molar_mass: float | None) -> Any:
        si = self.unit.symbol.replace("m3", "m**3").replace(" ", "*")
        if getattr(values.magnitude, "dtype", np.float64) != np.float64:
            values = type(values)(values.magnitude.astype(np.float64), values.units)
        # A difference of temperatures would convert without complaint.
        if not (self.dimension == "temperature" and "delta" in str(values.units)):
            if values.is_compatible_with(si):
                return values.to(si).magnitude
            if molar_mass and "kg" in si and values.is_compatible_with(molar := si.replace("kg", "mol")):
                return values.to(molar).magnitude * (molar_mass if si.startswith("kg") else 1 / molar_mass)
        raise FasteosError(f"{values.units} is no unit of {self.label}, which is in {self.unit.symbol or 'no unit'}.")


def _in_table(name: str) -> Quantity:
    return QUANTITIES[name]


def _restore(fields: dict[str, Any]) -> Quantity:
    return Quantity(**fields)


def _derived(name: str, dimension: str, needs: Needs, formula: Callable[[State], Floats], **more: Any) -> Quantity:
    return Quantity(name, dimension, formula=formula, needs=needs, **more)


def _transport(name: str, dimension: str, formula: Callable[..., Floats], *correlations: str, **more: Any) -> Quantity:
    def evaluate(state: State) -> Floats:
        return formula(state, *(state.correlation(state, each) for each in correlations))

    return _derived(name, dimension, Needs.TRANSPORT, evaluate, correlations=correlations, **more)


def own_quantity(quantity: Quantity) -> Quantity:
    """Return it as an input or a property that some models have of their own."""
    return replace(quantity, is_own=True, needs=Needs.TRANSPORT)


def _own(name: str, dimension: str, **more: Any) -> Quantity:
    return own_quantity(Quantity(name, dimension, **more))


def _stiffness(state: State) -> Floats:
    return state.partial("P", "density", "entropy")


def _surface_tension(state: State) -> Floats:
    return state.correlation(state, "surface_tension")


_ANY, _SURFACE, _RESIDUAL, _IDEAL = Needs.DENSITY, Needs.PRESSURE_SURFACE, Needs.RESIDUAL_ENERGY, Needs.IDEAL_GAS
_POSITIVE = (0.0, math.inf)
_ENERGY: dict[str, Any] = {"signed": True, "additive": True}
_ROWS = (
    Quantity("T", "temperature", word="temperature", symbols=("temp",), flag="t"),
    Quantity("P", "pressure", word="pressure", flag="p"),
    Quantity("density", "density", symbols=("rho", "D"), needs_unit=True),
    Quantity("quality", "fraction", symbols=("Q", "x")),
    _derived("molar_density", "molar density", _ANY, lambda s: s.molar_density),
    _derived("z", "number", _ANY, lambda s: s.Z),
    _derived("enthalpy", "energy", _IDEAL, lambda s: s.enthalpy, symbols=("h",), **_ENERGY),
    _derived("entropy", "entropy", _IDEAL, lambda s: s.entropy, symbols=("s",), **_ENERGY),
    _derived("internal_energy", "energy", _IDEAL, lambda s: s.internal_energy, symbols=("u",), **_ENERGY),
    _derived("gibbs", "energy", _IDEAL, lambda s: s.gibbs, **_ENERGY),
    _derived("cp", "entropy", _IDEAL, lambda s: s.cp),
    _derived("cv", "entropy", _IDEAL, lambda s: s.cv),
    _derived("sound_speed", "speed", _IDEAL, lambda s: np.sqrt(s.cp / (s.cv * s.drho_dp))),
    _derived("compressibility", "per pressure", _SURFACE, lambda s: s.drho_dp / s.density),
    _derived("bulk_modulus", "modulus", _SURFACE, lambda s: s.density / s.drho_dp),
    _derived("expansivity", "per temperature", _SURFACE, lambda s: -s.drho_dt / s.density, signed=True),
    _derived("joule_thomson", "temperature per pressure", _IDEAL, lambda s: s.joule_thomson, signed=True),
    _derived("fugacity_coefficient", "number", _RESIDUAL, lambda s: np.exp(s.fugacity_energy) / s.Z),
    _derived("second_virial", "volume", _RESIDUAL, lambda s: s.second_virial, signed=True, of_temperature=True),
    _derived("drho_dp", "density per pressure", _SURFACE, lambda s: s.drho_dp),
    _derived("drho_dt", "density per temperature", _SURFACE, lambda s: s.drho_dt, signed=True),
    _derived("equilibrium_sound_speed", "speed", _IDEAL, lambda s: np.sqrt(_stiffness(s)), in_equilibrium=True),
    _derived("isentropic_exponent", "number", _IDEAL, lambda s: _stiffness(s) * s.density / s.P, in_equilibrium=True),
    _transport("viscosity", "viscosity", lambda s, mu: mu, "viscosity", symbols=("mu",)),
    _transport("conductivity", "conductivity", lambda s, k: k, "conductivity", symbols=("k",)),
    _transport("kinematic_viscosity", "diffusivity", lambda s, mu: mu / s.density, "viscosity"),
    _transport("thermal_diffusivity", "diffusivity", lambda s, k: k / (s.density * s.cp), "conductivity"),
    _transport("prandtl", "number", lambda s, mu, k: s.cp * mu / k, "viscosity", "conductivity"),
    _derived("surface_tension", "tension", Needs.TRANSPORT, _surface_tension, of_temperature=True),
    Quantity("vapor_fraction", "number"),
    Quantity("molar_mass", "molar mass"),
    Quantity("relative_density"),
    Quantity("base_density", "density", needs_unit=True),
    Quantity("base_z"),
    Quantity("latent_heat", "energy"),
    Quantity("dew_temperature", "temperature"),
    Quantity("dew_pressure", "pressure"),
    _own("mass_fraction", "mass fraction", bounds=(0.0, 1.0)),
    _own("volume_fraction", "volume fraction", bounds=(0.0, 1.0)),
    _own("absolute_salinity", "salinity", needs_unit=True, bounds=(0.0, 1.0)),
    _own("practical_salinity", "practical salinity", bounds=_POSITIVE),
    _own("electrical_conductivity", "conductance", needs_unit=True, bounds=_POSITIVE),
    _own("conservative_temperature", "temperature", symbols=("CT",)),
    _own("potential_temperature", "temperature"),
    _own("potential_density", "density"),
    _own("freezing_temperature", "temperature"),
    _own("saturation_pressure", "pressure"),
    _own("humidity_ratio", "humidity ratio", bounds=_POSITIVE),
    _own("relative_humidity", "relative humidity", symbols=("RH",), bounds=(0.0, 2.0)),
    _own("dew_point", "temperature"),
    _own("wet_bulb", "temperature"),
    _own("enthalpy_per_dry_air", "energy", signed=True),
    _own("api_gravity", "gravity", word="API gravity", symbols=("API",), bounds=(-100.0, math.inf)),
    _own("base_expansivity", "per temperature", needs_unit=True),
    _own("observed_volume", "bulk volume", symbols=("volume",), needs_unit=True, bounds=_POSITIVE),
    _own("base_volume", "bulk volume"),
    _own("mass", "mass"),
    _own("volume_correction_factor", "number", symbols=("VCF", "CTPL")),
    _own("ctl", "number"),
    _own("cpl", "number"),
    _own("molality", "molality", bounds=_POSITIVE),
    _own("dissolved_co2", "molality", word="dissolved CO2", bounds=_POSITIVE),
    Quantity("fluid", TEXT, flag="fluid"),
)
# Each phase's own value of a property, such as liquid_cp: its phase, and the property.
OF_ONE_PHASE = {
    f"{side}_{each.name}": (side, each)
    for each in _ROWS
    if (each.formula and each.name != "surface_tension") or each.name == "density"
    for side in ("liquid", "vapor")
}
_MECHANICAL = ("T", "P", "density")
_DIFFERENTIABLE = (*_MECHANICAL, "enthalpy", "entropy", "internal_energy", "gibbs", "quality")
_DERIVATIVE = re.compile(r"\s*d\s*\((.+?)\)\s*/\s*d\s*\((.+?)\)\s*(?:\|(.*))?")


@functools.cache
def derivative_named(name: str) -> Quantity | None:
    """Return the quantity for a name such as d(density)/d(P)|enthalpy, or None for a name of another form."""
    if not (match := _DERIVATIVE.fullmatch(name)):
        return None
    if not match[3]:
        raise UsageError(f"Say what stays constant in {name.strip()}, as in d(density)/d(P)|enthalpy.")
    choices = [each for each in _ROWS if each.name in _DIFFERENTIABLE]
    of, by, constant = names = [find_quantity(word, choices).name for word in match.groups()]
    if len(set(names)) < len(names):
        raise UsageError(f"A derivative needs three different quantities, and {name.strip()} repeats one.")
    needs = _SURFACE if set(names) <= set(_MECHANICAL) else _IDEAL
    formula = operator.methodcaller("partial", of, by, constant)
    return _derived(f"d({of})/d({by})|{constant}", "number", needs, formula, signed=True, in_equilibrium=True)


class QuantityTable(dict[str, Quantity]):
    """Quantities by name. It also holds every first derivative, though it lists none."""

    def __missing__(self, name: str) -> Quantity:
        if (found := derivative_named(name)) is None:
            raise KeyError(name)
        return found

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or bool(derivative_named(str(name)))


QUANTITIES = QuantityTable({each.name: each for each in _ROWS})
QUANTITIES.update({name: Quantity(name, each.dimension) for name, (_, each) in OF_ONE_PHASE.items()})
STATE_VARIABLES = tuple(
    QUANTITIES[name] for name in ("T", "P", "density", "enthalpy", "entropy", "internal_energy", "quality")
)


def find_quantity(name: str, among: Iterable[Quantity] | None = None) -> Quantity:
    """By its name, its word or a symbol, in any case."""
    choices = list(QUANTITIES.values() if among is None else among)
    if (derivative := derivative_named(str(name))) and among is None:
        return derivative
    for each in choices:
        if str(name).strip().lower() in (spelling.lower() for spelling in (each.name, each.label, *each.symbols)):
            return each
    raise UsageError(f"{name!r} is not one of the quantities here: {', '.join(each.name for each in choices)}.")


def assignments(given: Mapping[str, Any] | Iterable[str] | str | None, option: str) -> dict[str, Any]:
    """A mapping, or texts such as density=lb/ft3, as a dictionary."""
    if given is None or isinstance(given, Mapping):
        return dict(given or {})
    pairs = [str(text).partition("=") for text in ([given] if isinstance(given, str) else given)]
    for name, equals, value in pairs:
        if not (name and equals and value):
            raise UsageError(f"Write {option} as QUANTITY=VALUE, not {name + equals + value!r}.")
    if len({name for name, _, _ in pairs}) < len(pairs):
        raise UsageError(f"{option} names a quantity twice.")
    return {name: value for name, _, value in pairs}


def output_units(outputs: Iterable[Quantity], chosen: Any, molar_mass: float | None) -> dict[str, Unit]:
    """What `out_unit=` asks for, by quantity."""
    units, outputs = {}, list(outputs)
    for name, text in assignments(chosen, "`out_unit=`").items():
        quantity = find_quantity(name, outputs)
        units[quantity.name] = parse_unit(quantity.dimension, text).per_mass(molar_mass)
    return units
