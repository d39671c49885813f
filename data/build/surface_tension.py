"""Takes each fluid's curve of surface tension, as published, from CoolProp's fluid files."""

import json

from CoolProp.CoolProp import get_fluid_param_string, get_global_param_string

from fasteos import catalogue
from fasteos_data import FOLDER
from store import write


def build() -> None:
    curves = {}
    for name in sorted(get_global_param_string("fluids_list").split(",")):
        (fluid,) = json.loads(get_fluid_param_string(name, "JSON"))
        if (curve := fluid["ANCILLARIES"].get("surface_tension")) and catalogue.matches(name):
            curves[catalogue.find(name).name] = {
                "source": curve["BibTeX"],
                "temperature_K": curve["Tc"],
                "terms": [list(term) for term in zip(curve["a"], curve["n"], strict=True)],
            }
    form = "sum of a (1 - T / temperature_K)**n over the terms [a, n], in N/m"
    write(FOLDER / "surface-tension.json", {"origin": "as published, through CoolProp", "form": form, "fluids": curves})
