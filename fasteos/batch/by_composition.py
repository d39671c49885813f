"""The calculation for files with a gas analysis on every row."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fasteos.batch.chromatograph import Chromatograph
from fasteos.batch.recipe import Recipe
from fasteos.batch.request import Request
from fasteos.batch.states import OneFluid
from fasteos.calculation import Solved
from fasteos.errors import FasteosError
from fasteos.io.source import Source
from fasteos.loading import model_name
from fasteos.models.mixtures.components import Conventions
from fasteos.models.mixtures.parameter_sets import mixture_set
from fasteos.models.mixtures.sets import lacking_in_gerg
from fasteos.runtime.arrays import Floats
from fasteos.wording import list_names

# Chromatographs report it, and neither standard has it. Isopentane is the nearest of their components in volatility.
USUAL_ASSIGNMENT = ("Neopentane", "Isopentane")


class CompositionByRow(OneFluid):
    """Its components are the file's, so it is complete only after `adopt`."""

    def __init__(self, recipe: Recipe, request: Request, units: dict[str, str]) -> None:
        self.model = recipe.model and model_name(recipe.model)
        conventions = Conventions.of(recipe.basis, recipe.c6_split, recipe.assign, recipe.lab)
        self.finder = Chromatograph(conventions, units, split_is_given=recipe.c6_split is not None)
        self.chosen, self.shares = recipe, dict[str, str]()
        super().__init__(self._recipe(["Methane"], Conventions()), request)

    def _recipe(self, names: list[str], conventions: Conventions) -> Recipe:
        parameters = mixture_set(
            "a composition for each row", names, None, self.model, conventions, self.chosen.kij, self.chosen.base
        )
        return Recipe(params=parameters, reference_state=self.chosen.reference_state)

    def adopt(self, source: Source) -> None:
        found = [
            {each.quantity.name: each.quantity.word for each in its.columns if each.quantity.dimension == "composition"}
            for its in source.inputs
        ]
        if any(each.keys() != found[0].keys() for each in found):
            raise FasteosError("The files have different components. Run each kind on its own.")
        self.shares, conventions = found[0], self.finder.settled()
        names = list(self.shares.values())
        if self.model != "reference" and lacking_in_gerg(conventions.components(names)) == [USUAL_ASSIGNMENT[0]]:
            conventions = replace(conventions, assign=(*conventions.assign, USUAL_ASSIGNMENT))
        self.recipe = self._recipe(names, conventions)
        del self.calculator
        self.request.check(self.calculator)

    @property
    def molar_mass(self) -> None:
        return None

    @property
    def remarks(self) -> Sequence[str]:
        conventions = self.calculator.conventions  # type: ignore[attr-defined]
        routed = [
            f"{name} counts as " + ", ".join(f"{100 * x:g} % " * (x < 1) + each for each, x in route.items()) + "."
            for name, route in zip(self.shares.values(), conventions.routes(list(self.shares.values())), strict=True)
            if list(route) != [name]
        ]
        lab = [f"Every row has a mole fraction of {value:g} of {name}." for name, value in conventions.lab]
        unused = [f"Not taken as components: {list_names(self.finder.unused)}."] * bool(self.finder.unused)
        return [
            f"Each row's analysis is by {conventions.basis}, and is normalised.",
            *routed,
            *lab,
            *unused,
            *super().remarks,
        ]

    def calculate(self, columns: dict[str, Any]) -> Solved:
        return self._solved(columns, composition={name: columns[key] for key, name in self.shares.items()}, whole=1.0)

    def prepare(self) -> None:
        self.calculator.prepare(self.request.props)

    def doubts(self, sample: Mapping[str, Floats], steps: Mapping[str, float]) -> Iterator[str]:
        return iter(())
