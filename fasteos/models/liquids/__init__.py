"""The working fluids, each of which is one file on the contract of `fasteos.models.explicit`."""

from fasteos.model import Model

LIQUIDS: tuple[type[Model], ...] = ()
