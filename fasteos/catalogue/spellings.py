"""How people write a fluid's name: with a state, a trade prefix, a back end or a shorthand."""

import re
import unicodedata
from collections.abc import Iterator

from fasteos import vocabulary

_ALKANES = ("meth", "eth", "prop", "but", "pent", "hex", "hept", "oct", "non", "dec", "undec", "dodec")


def normalise(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name).casefold()  # which also lowers the 2 of CO2
    return re.sub(r"[\s_\-\u2010-\u2015]", "", plain).replace("sulph", "sulf")


def plainer(name: str) -> Iterator[str]:
    """The name, and then what it may stand for, less one decoration at a time."""
    name = unicodedata.normalize("NFKC", name).strip()
    yield name
    yield (name := re.sub(r"(?i)^(heos|refprop)::|\.(fld|ppf)$", "", name))
    states, brands = (vocabulary.alternatives("fluids", key) for key in ("states", "brands"))
    while (bare := re.sub(rf"(?i)^({states})[\s_-]+|[\s_,-]+\(?({states})\)?$|\s*\([lgv]\)$", "", name)) != name:
        yield (name := bare)
    if trade := re.fullmatch(rf"(?i)(?:{brands})\W*R?\W*(C?\d.*)", name):
        yield (name := f"R{trade[1]}")
    if re.fullmatch(r"(?i)R\W*507", name):
        yield "R507A"
    if state := re.fullmatch(r"(?i)(?:l|g|s|sc|c)[ -]?(H2|N2|O2|Ar|He|Ne|Xe|Kr|CO2|CH4|NH3|D2)", name):
        yield state[1]
    if (carbons := re.fullmatch(r"(?i)(n|i|iso|neo|)[ -]?C(\d\d?)", name)) and 1 <= int(carbons[2]) <= len(_ALKANES):
        prefix, alkane = carbons[1].lower(), f"{_ALKANES[int(carbons[2]) - 1]}ane"
        isomers_shipped = not prefix and 4 <= int(carbons[2]) <= 6
        yield f"{alkane}s" if isomers_shipped else {"i": "iso", "n": ""}.get(prefix, prefix) + alkane
    yield re.sub(r"(?i)^(i[ -]|iso )", "iso", re.sub(r"(?i)^normal[ -]", "", name))


def is_well_formed(name: str) -> bool:
    """Return whether it is a chemical's own name or number, so that a similar one is another chemical."""
    syllables = vocabulary.alternatives("fluids", "syllables")
    text = re.sub(r"[\d,()]", "", normalise(name[:60]))
    return bool(re.fullmatch(rf"(?:{syllables})+", text) or re.fullmatch(r"r\d{2,4}[a-z]{0,3}", normalise(name)))


def why_not_covered(name: str) -> str | None:
    text = name.strip().lower()
    if vocabulary.pattern("fluids", "not_covered").search(text):
        return (
            f"{name} is a solution or a mixture that fasteos has under no such name. Its names are like crude oil, "
            "brine, NaOH(aq), MEG-30% (by mass) and AEG-30% (by volume). `fasteos fluids --search WORD` finds one."
        )
    if backend := re.match(r"(pr|srk|if97|bicubic|ttse)\b.*::(.*)", text):
        advice = f" with `model={backend[1]}`" if backend[1] in ("pr", "srk", "if97") else ""
        return f"{name} names one of CoolProp's back ends. Give the fluid {name.strip().rpartition('::')[2]}{advice}."
    return None
