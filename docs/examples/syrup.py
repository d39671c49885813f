import numpy as np

import fasteos


@fasteos.register
class Syrup(fasteos.DensityModel):
    """An invented liquid."""

    name = "syrup-law"
    fluids = ("syrup",)
    inputs = {"mass_fraction": (0.0, 0.6)}
    ranges = {"T": (273.15, 353.15), "P": (5e4, 1e7)}

    def mass_density(self, T, P, mass_fraction):
        return (998 + 450 * mass_fraction) * np.exp(4e-10 * P - 3e-4 * (T - 293.15))

    def viscosity(self, T, P, mass_fraction):
        return 1e-3 * np.exp(6 * mass_fraction - 0.02 * (T - 293.15))

    def flags(self, T, P, mass_fraction):
        yield (mass_fraction > 0.5) & (T < 283.15), "crystals form"
