"""The names and constants of the measured compounds, from the `chemicals` package."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import chemicals
from chemicals import acentric, critical, phase_change

from fasteos import FasteosError, catalogue
from fasteos.catalogue.spellings import normalise
from fasteos.registry import each_model

MOST_SYNONYMS = 10  # PubChem lists the commonest first
EVERYDAY = {
    "67-68-5": ["DMSO"],
    "68-12-2": ["DMF", "dimethylformamide"],
    "127-19-5": ["DMAc", "dimethylacetamide"],
    "872-50-4": ["NMP", "N-methylpyrrolidone"],
    "67-63-0": ["IPA", "isopropanol", "isopropyl alcohol", "2-propanol"],
    "75-05-8": ["MeCN"],
    "1634-04-4": ["MTBE"],
    "78-93-3": ["MEK", "methyl ethyl ketone"],
    "108-10-1": ["MIBK"],
    "107-21-1": ["ethylene glycol", "monoethylene glycol"],
    "112-27-6": ["TEG"],
    "111-46-6": ["DEG"],
    "105-59-9": ["MDEA"],
    "141-43-5": ["monoethanolamine", "ethanolamine"],
    "56-81-5": ["glycerol", "glycerin"],
    "112-95-8": ["n-eicosane", "eicosane"],
    "540-84-1": ["isooctane"],
    "75-09-2": ["DCM"],
}
_ESTIMATES = ("JOBACK", "WILSON_JASPERSON", "FEDORS", "YAWS", "PD", "ACENTRIC_DEFINITION")


def look_up(key: str, cas: str | None) -> Any:
    for spelling in filter(None, (f"InChIKey={key}", cas)):
        try:
            return chemicals.search_chemical(spelling)
        except ValueError:
            continue
    return None


def _measured(value: Callable[..., Any], methods: Callable[..., list[str]], cas: str | None) -> float | None:
    """Return a constant from a compilation of measurements, and never an estimate."""
    sound = [each for each in methods(cas) if each not in _ESTIMATES] if cas else []
    return float(value(cas, method=sound[0])) if sound else None


def constants(cas: str | None) -> dict[str, float | None]:
    return {
        "Tc": _measured(critical.Tc, critical.Tc_methods, cas),
        "Pc": _measured(critical.Pc, critical.Pc_methods, cas),
        "Vc": _measured(critical.Vc, critical.Vc_methods, cas),
        "omega": _measured(acentric.omega, acentric.omega_methods, cas),
        "Tb": _measured(phase_change.Tb, phase_change.Tb_methods, cas),
        "Tm": _measured(phase_change.Tm, phase_change.Tm_methods, cas),
    }


def is_taken(name: str) -> bool:
    """Return whether a name means something else in fasteos."""
    try:
        return bool(
            catalogue.matches(name)
            or catalogue.is_mixture(name)
            or any(kind.fluid_named(name) for kind in each_model())
        )
    except FasteosError:
        return True


def synonyms(found: Any, cas: str | None) -> list[str]:
    names = [*EVERYDAY.get(cas or "", []), cas]
    if found:
        # Short ones are abbreviations, which mean many things; long runs of digits are catalogue numbers.
        usable = (
            each for each in found.synonyms if 5 < len(each) < 50 and not re.search(r"\d{3}|[%;=&]|oil|solution", each)
        )
        names += [found.iupac_name, found.common_name, *list(usable)[:MOST_SYNONYMS]]
    return [each for each in dict.fromkeys(names) if each and not is_taken(each)]


def without_shared(names: dict[str, list[str]]) -> dict[str, list[str]]:
    """Drop each synonym that fits several compounds. A compound's own name stays."""
    counts = Counter(each for spellings in names.values() for each in {*map(normalise, spellings)})
    return {
        key: [
            own,
            *{
                normalise(each): each
                for each in others
                if counts[normalise(each)] == 1 and normalise(each) != normalise(own)
            }.values(),
        ]
        for key, (own, *others) in names.items()
    }
