"""Finds the columns of a model's own inputs, each of which a file may give in one of several forms."""

from collections.abc import Iterable

from fasteos.errors import FasteosError, UsageError
from fasteos.io.column import Column
from fasteos.io.columns import NoColumn, find_column
from fasteos.io.options import Wanted
from fasteos.io.reader import Reader
from fasteos.io.record import Choice
from fasteos.io.sample import Sample
from fasteos.io.source import Source
from fasteos.model import Model
from fasteos.quantities import QUANTITIES, STATE_VARIABLES, Quantity, find_quantity


def is_among(name: str, quantities: Iterable[Quantity]) -> bool:
    try:
        return bool(find_quantity(name, quantities))
    except UsageError:
        return False


class OwnInputs:
    """`given` names the inputs that the user chose, and `mentioned` those whose column or unit the user gave."""

    def __init__(
        self, model: Model, given: Iterable[str] | str | None, mentioned: Iterable[str], props: Iterable[str] = ()
    ) -> None:
        quantities, self.model = model.input_quantities, model
        said = [find_quantity(name, quantities).name for name in mentioned if is_among(name, quantities)]
        state = [each.name for each in STATE_VARIABLES]
        forms = [each for each in quantities if getattr(model, "alternatives", {}).get(each.name) == "T"]
        self.sought: list[tuple[Quantity, ...]] = []
        if given is None:
            given = ["P"] if forms else ["T", "P"]
            if forms and not {"T", *(each.name for each in forms)} & set(said):
                self.sought.append((QUANTITIES["T"], *forms))
            given += ["T"] * (bool(forms) and "T" in said)
        words = given.split(",") if isinstance(given, str) else given
        self.named = [find_quantity(word, quantities).name for word in words]
        self.named += [name for name in dict.fromkeys(said) if name not in (*self.named, *state)]
        unnamed = [each for each in model.open_inputs if not any(one.name in self.named for one in each)]
        # Three state variables leave one input to be solved for.
        solves_for_one = sum(name in state or QUANTITIES[name] in forms for name in self.named) > 2
        self.sought += unnamed[: len(unnamed) - solves_for_one]
        self.sought += [(each,) for each in model.inputs_for(props) if each.name not in self.named]
        self.optional = [(each,) for each in model.optional_inputs if each.name not in self.named]

    @property
    def provisional(self) -> list[str]:
        """The inputs until the files are open, with the first form of each that is sought."""
        return [*self.named, *(choices[0].name for choices in self.sought)]

    def columns(self, reader: Reader, headers: dict[str, str], sample: Sample) -> tuple[list[Column], list[Choice]]:
        """Return a column for each input that is sought. `headers` are those not otherwise read."""
        found: list[Column] = []
        for choices in (*self.sought, *self.optional):
            free = {name: text for name, text in headers.items() if name not in (each.name for each in found)}
            try:
                found.append(find_column(choices, Wanted(), free, reader.origin, sample, constant=True))
            except NoColumn as error:
                if choices in self.sought:
                    others = f" It can also be given as {' or '.join(each.name for each in choices[1:])}."
                    inverse = " To find it from a measured density, give `given=T,P,density`."
                    inverse *= choices in self.model.open_inputs
                    raise NoColumn(f"{error}{others * (len(choices) > 1)}{inverse}") from None
        return found, []

    def in_source(self, *sources: Source) -> list[str]:
        """Return the inputs in the forms that the files have."""
        forms = {each.name for choices in (*self.sought, *self.optional) for each in choices}
        inputs = [each for source in sources for each in source.inputs]
        for each in inputs:
            for column in each.columns:
                self.model.check_header(column.quantity.name, each.reader.headers.get(column.name, column.name))
        found = {tuple(one.quantity.name for one in each.columns if one.quantity.name in forms) for each in inputs}
        if len(found) > 1:
            kinds = " and ".join(sorted(", ".join(each) or "none" for each in found))
            raise FasteosError(f"The files give different inputs: {kinds}. Run each kind on its own.")
        return [*self.named, *found.pop()]
