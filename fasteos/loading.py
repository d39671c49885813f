"""From the names of a fluid and a model, or a parameter file, to a model."""

import functools
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from fasteos import catalogue, registry
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.listing import matching_entries
from fasteos.model import Model
from fasteos.model_options import OF_MIXTURES, ModelOptions
from fasteos.models import MIXTURE_MODELS
from fasteos.models.equation_of_state import EquationOfState
from fasteos.models.reference_states import DEFAULT, state_name, with_reference_state
from fasteos.parameters import ParameterSet, is_feos_file
from fasteos.quantities import assignments
from fasteos.registry import each_model, model_class, model_name
from fasteos.status import Phase
from fasteos.wording import list_names

if TYPE_CHECKING:
    from fasteos.mixture import Mixture


def find_fluid(fluid: str | Fluid) -> Fluid:
    """Return a fluid by its name, alias, formula or CAS number."""
    if isinstance(fluid, Fluid):
        return fluid
    is_other = isinstance(fluid, str) and not catalogue.matches(fluid)
    brought = (kind.fluid_named(fluid[:200]) for kind in each_model()) if is_other else ()
    if found := next(filter(None, brought), None):
        return found
    if is_other and (found := catalogue.find_compound(fluid)):
        return found
    if is_other and len(fluid) > 3 and not catalogue.is_mixture(fluid) and not catalogue.why_not_covered(fluid):
        described = [
            each["name"]
            for each in matching_entries(search=fluid[:200])
            if each["kind"] not in ("pure", "blend", "compound")
        ]
        if described:
            raise FasteosError(
                f"Unknown fluid {fluid!r}. These solutions and products have it: {list_names(described, 8)}."
            )
    return catalogue.find(fluid)


def model_names(model: str | None = None) -> Iterator[str]:
    """Yield the name given, or else that of every model, in the order in which a fluid's default is chosen."""
    yield from [model] if model else (kind.name for kind in each_model())


def parameter_sets(fluid: str | Fluid, model: str) -> list[ParameterSet]:
    """Return every set that a model has for a fluid, the default first."""
    fluid, kind = find_fluid(fluid), model_class(model)
    entries = (entry for entry in catalogue.stored_sets(kind.name, fluid) if "refused" not in entry)
    return [ParameterSet.from_entry(kind.name, fluid, entry) for entry in entries] + kind.generalised_sets(fluid)


def refusals(fluid: Fluid, model: str) -> dict[str, str]:
    """The published sets that are not shipped, each with the reason."""
    return {entry["name"]: entry["refused"] for entry in catalogue.stored_sets(model, fluid) if "refused" in entry}


def _no_parameters(fluid: Fluid, model: str | None) -> FasteosError:
    reasons = [reason for name in model_names(model) for reason in refusals(fluid, name).values()]
    others = [name for name in model_names() if parameter_sets(fluid, name)]
    advice = f"Its models are: {', '.join(others)}." if others else "The cubics need Tc, Pc and omega."
    subject = f"The {model} model has no" if model else "No model has"
    return FasteosError(
        " ".join(
            [
                f"{subject} parameters for {fluid.name}.",
                *reasons,
                advice,
                "`fasteos fit` makes a set from your own data.",
            ]
        )
    )


def _shipped(fluid: Fluid, model: str | None, name: str | None) -> ParameterSet | None:
    # A fluid that a model brings with it has that model as its default.
    is_brought = not (model or fluid.Tc or catalogue.matches(fluid.name))
    owners = [kind.name for kind in each_model() if kind.fluid_named(fluid.name) == fluid] if is_brought else []
    for candidate in owners or model_names(model or catalogue.default_model(fluid)):
        for each in parameter_sets(fluid, candidate):
            if name in (None, each.name):
                return each
        if name and (reason := refusals(fluid, candidate).get(name)):
            raise FasteosError(f"The {candidate} set {name!r} for {fluid.name} is refused. {reason}")
        if name and parameter_sets(fluid, candidate):
            break  # a set's name never changes which model is the default
    return None


def _choose(
    fluid: Fluid | None, model: str | None, params: str | os.PathLike[str] | ParameterSet | None
) -> ParameterSet:
    if fluid is None and model and params is None:
        fluid = model_class(model).own_fluid()
    if params is None:
        if fluid is None:
            raise FasteosError("Name a fluid, or give a parameter file.")
        if chosen := _shipped(fluid, model, None):
            return chosen
        raise _no_parameters(fluid, model)
    if fluid and isinstance(params, str):
        if chosen := _shipped(fluid, model, params):
            return chosen
        if not os.path.exists(params):
            names = ", ".join(each.name for each in parameter_sets(fluid, _choose(fluid, model, None).model))
            raise FasteosError(f"{params} is neither a file nor one of the model's sets for {fluid.name}: {names}.")
    chosen = params if isinstance(params, ParameterSet) else ParameterSet.open(params)
    if model not in (None, chosen.model):
        raise FasteosError(f"These parameters are for the {chosen.model} model, not {model}. Leave the model out.")
    if fluid and catalogue.normalise(fluid.name) != catalogue.normalise(chosen.fluid.name):
        raise FasteosError(f"These parameters are for {chosen.fluid.name}, not {fluid.name}. Leave the fluid out.")
    return chosen


def _stored(params: Any) -> Any:
    """A mixture's parameters, if that is what these are."""
    is_file = isinstance(params, os.PathLike) or (isinstance(params, str) and os.path.isfile(params))
    try:
        chosen = ParameterSet.open(params) if is_file and not is_feos_file(params) else params
    except FasteosError:  # it may also be the name of a shipped set
        return None
    return chosen if isinstance(chosen, ParameterSet) and chosen.is_mixture else None


def _load_mixture(fluid: Any, model: str | None, params: Any, mixing: dict[str, Any]) -> Any:
    """None for a pure fluid. The mixtures' modules are imported only for those who use them."""
    stored, plain = (
        _stored(params),
        fluid is None or isinstance(fluid, Fluid) or (isinstance(fluid, str) and not catalogue.is_mixture(fluid)),
    )
    if plain and not stored and model not in MIXTURE_MODELS:
        return None
    from fasteos.mixture import as_mixture
    from fasteos.models.mixtures.components import Conventions
    from fasteos.models.mixtures.model import MixtureModel
    from fasteos.models.mixtures.parameter_sets import mixture_set

    conventions = Conventions.of(*(mixing.get(name) for name in ("basis", "c6_split", "assign", "lab")))
    mixture = as_mixture(fluid, model, conventions.basis)
    if stored:
        if (
            model not in (None, stored.model)
            or mixing
            or (fluid and getattr(mixture, "name", None) != stored.fluid.name)
        ):
            raise FasteosError(
                f"These parameters are complete: {stored.model} for {stored.fluid.name}. Leave the rest out."
            )
        return MixtureModel(stored)
    if mixture is None:
        return None
    if params is not None:
        raise FasteosError("These parameters are not a mixture's. Leave them out, or leave the mixture out.")
    if conventions.basis not in (None, mixture.basis):
        raise FasteosError(f"The amounts of {mixture.name} are by {mixture.basis}, not by {conventions.basis}.")
    names, amounts, model = (
        list(mixture.amounts),
        list(mixture.amounts.values()),
        model or ("reference" if mixture.is_blend else None),
    )
    conventions = replace(conventions, basis=mixture.basis)
    return MixtureModel(
        mixture_set(mixture.name, names, amounts, model, conventions, mixing.get("kij"), mixing.get("base"))
    )


def _fluid_for(fluid: Any, model: str | None) -> Fluid:
    """Return the fluid, by the named model's own meaning of a name that is no shipped pure fluid's."""
    is_open = model and isinstance(fluid, str) and not catalogue.matches(fluid)
    return (model_class(str(model)).fluid_named(fluid[:200]) if is_open else None) or find_fluid(fluid)


def load(
    fluid: "str | Fluid | Mixture | None" = None,
    model: str | None = None,
    params: str | os.PathLike[str] | ParameterSet | None = None,
    *,
    volume_shift: float | None = None,
    molar_mass: float | None = None,
    reference_state: str | None = None,
    basis: str | None = None,
    kij: Any = None,
    base: Any = None,
    c6_split: Any = None,
    assign: Any = None,
    lab: Any = None,
    **values: Any,
) -> Model:
    """Return a model of a fluid. Without `model`, it is the fluid's most accurate one.

    `params` is a parameter file, or the name of one of the model's shipped sets. `volume_shift` (m3/mol) is
    taken from a cubic's molar volume. `molar_mass` (kg/mol) replaces the fluid's. `reference_state` is IIR,
    ASHRAE or NBP: where enthalpy and entropy are zero.

    A mixture is a `Mixture`, text such as "methane=90,ethane=10", or a blend's name. docs/mixtures.md describes
    `basis` to `lab`. Any other keyword fixes one of the model's own inputs, as in `mass_fraction=0.3`, or gives one
    of its parameters.
    """
    name = None if model is None else model_name(model)
    options = ModelOptions(
        volume_shift=volume_shift, basis=basis, kij=kij, base=base, c6_split=c6_split, assign=assign, lab=lab
    )
    changes = options.model_options() | assignments(values.pop("set", None), "`set=`") | values
    mixing = {key: value for key, value in changes.items() if key in (*OF_MIXTURES, "base")}
    if fluid is not None and not isinstance(fluid, str | Fluid | Mapping) and not hasattr(fluid, "amounts"):
        raise FasteosError(f"A fluid is a name, a fasteos.Fluid or a fasteos.Mixture, not {fluid!r}.")
    if mixed := _load_mixture(fluid, name, params, mixing):
        if volume_shift is not None or molar_mass is not None or state_name(reference_state or DEFAULT) != DEFAULT:
            raise FasteosError("A volume shift, another molar mass and reference states are not offered for mixtures.")
        mixed.adjusted({key: value for key, value in changes.items() if key not in mixing})  # which refuses any
        return mixed
    if of_mixtures := mixing.keys() - {"base"}:
        raise FasteosError(f"`{min(of_mixtures)}=` is for mixtures, and this is one fluid.")
    if is_feos_file(params):
        from fasteos.models.feos_files import read_feos

        fluid, params = None, read_feos(params, fluid)  # type: ignore[arg-type]
    chosen = _choose(None if fluid is None else _fluid_for(fluid, name), name, params)
    if molar_mass is not None:
        chosen = replace(chosen, fluid=replace(chosen.fluid, molar_mass=molar_mass))
    build = model_class(chosen.model).from_parameters
    loaded = build(chosen)
    if changes:
        loaded = build(loaded.adjusted(changes))
    if state_name(reference_state or DEFAULT) != DEFAULT and not isinstance(loaded, EquationOfState):
        raise FasteosError(f"The {loaded.name} model has its own zero of enthalpy and entropy, and takes no other.")
    return loaded if reference_state is None else build(with_reference_state(loaded, reference_state))


@functools.lru_cache(maxsize=256)
def _cached_load(fluid: str | Fluid, model: str | None, reference_state: str | None, generation: int) -> Model:
    return load(fluid, model, reference_state=reference_state)


def cached_load(fluid: str | Fluid, model: str | None = None, reference_state: str | None = None) -> Model:
    if not isinstance(fluid, str | Fluid) and not hasattr(fluid, "amounts"):
        raise FasteosError(
            f"A fluid is one name or a fasteos.Fluid, not {type(fluid).__name__}. "
            "For a fluid on each row, use fasteos.run(fluid_col=...)."
        )
    return _cached_load(fluid, None if model is None else str(model), reference_state, registry.generation)


def density(
    T: ArrayLike,
    P: ArrayLike,
    fluid: str | Fluid,
    model: str | None = None,
    phase: str | Phase = "stable",
    threads: int | None = None,
    **inputs: Any,
) -> Any:
    """Return the density in kg/m3 from K and Pa. It broadcasts like a ufunc, and a row without a value is NaN."""
    return cached_load(fluid, model).density(T, P, phase, threads, **inputs)


def pressure(T: ArrayLike, density: ArrayLike, fluid: str | Fluid, model: str | None = None) -> Any:
    """Return the pressure in Pa from K and kg/m3."""
    return cached_load(fluid, model).pressure(T, density)
