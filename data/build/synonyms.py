"""Other names of the fluids: systematic ones from PubChem, through the `chemicals` package, and everyday ones."""

import re

import chemicals

from fasteos import catalogue
from fasteos.catalogue.spellings import normalise
from fasteos_data import FOLDER
from store import write

# PubChem's lists also have products, solutions and plain mistakes, so only names made of these pieces are taken.
_PIECES = (
    "mono di tri tetra penta hexa hepta octa nona deca dodeca tetradeca per bis iso neo cyclo cis trans sym "
    "meth eth prop but pent hex hept oct non dec undec dodec octadec hexadec an ane ene en yne yn yl ol diol one "
    "dien trien oate oxy oxide ether alcohol glycol fluoro chloro iodo bromo fluoride chloride iodide hydro "
    "carbon carbonyl carbonate sulfur sulfide hydrogen nitrogen benzene xylene silane siloxane vinyl ylidene "
    "ketone furan oxirane oxolane acetylene"
)
SYSTEMATIC = re.compile(rf"(?:{'|'.join(_PIECES.split())}|\d\d?(?=[,-])|\([ez]\)|\b[nomp]-|[ ,-])+")
_STEREO = re.compile(r"cis|trans|\([ez]\)")
EVERYDAY = {
    "Water": [
        "steam",
        "light water",
        "Wasser",
        "Wasserdampf",
        "Dampf",
        "eau",
        "vapeur d'eau",
        "agua",
        "dihydrogen monoxide",
    ],
    "Air": ["Luft", "Druckluft", "aire", "atmospheric air", "instrument air"],
    "Ammonia": ["Ammoniak", "ammoniac", "azane"],
    "CarbonDioxide": ["Kohlendioxid", "Kohlenstoffdioxid", "dioxyde de carbone"],
    "Nitrogen": ["Stickstoff", "azote", "dinitrogen", "LIN", "GAN"],
    "Oxygen": ["Sauerstoff", "oxygène", "dioxygen", "LOX", "GOX"],
    "Hydrogen": ["Wasserstoff", "hydrogène", "dihydrogen", "n-H2"],
    "ParaHydrogen": ["p-H2"],
    "OrthoHydrogen": ["o-H2"],
    "Helium": ["helium-4", "He-4", "4He"],
    "Methane": ["Methan", "méthane"],
    "Methanol": ["MeOH", "CH3OH", "wood alcohol"],
    "Ethanol": ["EtOH", "C2H5OH", "CH3CH2OH", "grain alcohol"],
    "DimethylEther": ["CH3OCH3"],
    "Acetone": ["CH3COCH3", "Aceton"],
    "Toluene": ["toluol"],
    "NitrousOxide": ["laughing gas", "dinitrogen monoxide", "dinitrogen oxide", "R744A"],
    "SulfurDioxide": ["R764"],
    "Mercury": ["quicksilver"],
    "VinylChloride": ["VCM", "R1140"],
    "R14": ["CF4"],
    "R1233zd(E)": ["R1233zd"],  # the only isomer that is sold
    "R410A": ["Puron"],
    "Novec649": ["FK-5-1-12"],
}
# Names that leave the isomer open. Each is given to all that it could mean, so that it is refused with them.
OPEN = {
    "xylene": ["o-Xylene", "m-Xylene", "p-Xylene"],
    "dimethylbenzene": ["o-Xylene", "m-Xylene", "p-Xylene"],
    "2-butene": ["cis-2-Butene", "trans-2-Butene"],
    "but-2-ene": ["cis-2-Butene", "trans-2-Butene"],
    "butylene": ["1-Butene", "IsoButene", "cis-2-Butene", "trans-2-Butene"],
    "butanes": ["n-Butane", "IsoButane"],
    "pentanes": ["n-Pentane", "Isopentane", "Neopentane"],
    "hexanes": ["n-Hexane", "Isohexane", "2,3-Dimethylbutane"],
    "R1336mzz": ["R1336mzz(E)", "R1336mzz(Z)"],
    "1,3,3,3-tetrafluoropropene": ["R1234ze(E)", "R1234ze(Z)"],
    "pentafluoropropane": ["R245fa", "R245ca"],
    "hexafluoropropane": ["R236FA", "R236EA"],
    "tetrafluoropropene": ["R1234yf", "R1234ze(E)", "R1234ze(Z)"],
    "R245": ["R245fa", "R245ca"],
    "R236": ["R236FA", "R236EA"],
    "R1234": ["R1234yf", "R1234ze(E)", "R1234ze(Z)"],
    "R1132": ["R1132(E)", "R1132a"],
    "natural gas": ["LeanNaturalGas", "RichNaturalGas"],
    "alcohol": ["Ethanol", "Methanol"],
}
# With only one isomer shipped, these would pass for it. A number in the name says which is meant.
_NEEDS_LOCANT = re.compile(
    r"(prop|but|pent|hex|hept|oct|non|dec|undec)(anol|yl alcohol)|.*[^m]ethane"
    r"|.*(fluoro|chloro)(prop|but)\w+|.*methyl(but|pent)\w+|butyne"
)
# Radicals, broken names, and those that are wrong or fit another compound as well.
_REJECTED = re.compile(
    r".*(yl|vinylene|-ylene|olen|anen|alcohol-|[a-z]{3}alcohol|methone|aan)|(11,1,1|12|2)-(tri|di)(fluoro|chloro)ethane"
    r"|1-(pent|hex|dodec)ane|1-pentol|1,1,2-trimethylbutane|1,2-trimethylethane|1,1,1,3,3,3-pentafluoropropane|n-hexenol"
    r"|cyclopentene-4-one|carbon (oxide|fluoride|[a-z]*(hexa|tri|mono)fluoride)|dichloroethylene|difluoroethene|fluoro"
    r"|ethylene fluoride|hydrochlorofluorocarbon|decafluoro-2-methylpropane|tetrapropylene|butylene oxide|ether"
    r"|cyclotetramethylene|1,4-diethylene oxide|methyl pentane|trimethylenemethane|sym-.*|n-buten?e|n-butylene"
    r"|propylan.*|.*chloride chloroethylene|(propyl|pentyl|octyl)-?alcohol|propylol|propane hexafluoride|methoxyketone"
    r"|methyl (carbonate|ketone|trifluoride|octadecadienoate)|trimethyl glycol|hydrofuran|2,2-propylene"
    r"|decyl n- alcohol"
)


def _from_pubchem(name: str, cas: str | None) -> list[str]:
    try:
        found = chemicals.search_chemical(cas) if cas and catalogue.is_cas(cas) else None
    except ValueError:
        found = None
    kept = []
    for synonym in map(str.lower, [found.iupac_name, found.common_name, *found.synonyms] if found else []):
        isomer_open = bool(_STEREO.search(name.lower())) != bool(_STEREO.search(synonym))
        vague = _NEEDS_LOCANT.fullmatch(synonym) and not re.search(
            r"\d|^n-|per|^(mono|penta|hexa|octa|deca|chloropenta)?fluoro|chloropenta", synonym
        )
        if SYSTEMATIC.fullmatch(synonym) and not (
            isomer_open or vague or _REJECTED.fullmatch(synonym) or re.search(r", |[ ,-]$|^[ ,-]", synonym)
        ):
            try:
                kept += [synonym] * (found is not None and chemicals.search_chemical(synonym).CASs == found.CASs)
            except ValueError:
                continue
    return kept


def build() -> None:
    index = catalogue.index()
    taken = {normalise(name) for entry in index for name in (entry["name"], *entry["aliases"], *OPEN)}
    fluids = {}
    for entry in index:
        found = {normalise(each): each for each in reversed(_from_pubchem(entry["name"], entry.get("cas")))}
        names = [*{*(each for key, each in found.items() if key not in taken), *EVERYDAY.get(entry["name"], [])}]
        if names := names + [each for each, meanings in OPEN.items() if entry["name"] in meanings]:
            fluids[entry["name"]] = sorted(names)
    source = f"PubChem, through chemicals {chemicals.__version__}; with everyday names of our own choosing"
    write(FOLDER / "synonyms.json", {"source": source, "fluids": fluids})
    catalogue.forget()
