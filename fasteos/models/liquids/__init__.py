"""The working fluids, each of which is one file on the contract of `fasteos.models.explicit`."""

from fasteos.model import Model
from fasteos.models.liquids import brine, electrolytes, ethanol, humid_air, if97, incompressible, petroleum, seawater

# A fluid's default is the first of these that has it.
LIQUIDS: tuple[type[Model], ...] = (
    seawater.Teos10,
    humid_air.Rp1485,
    humid_air.Cipm2007,
    petroleum.Api2004,
    brine.Spivey,
    brine.BatzleWang,
    ethanol.Oiml,
    electrolytes.Laliberte,
    incompressible.Incompressible,
    if97.If97,
)
