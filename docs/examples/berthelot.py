import numpy as np

import fasteos


@fasteos.register
class Berthelot(fasteos.HelmholtzModel):
    """P = R T / (v - b) - a / (T v**2)."""

    name = "berthelot"
    defaults = {"attraction": 27 / 8, "packing": 1 / 8}

    def max_molar_density(self):
        return self.fluid.Pc / (self.values["packing"] * self.gas_constant * self.fluid.Tc)

    def residual_energy(self, T, molar_density):
        filled = molar_density / self.max_molar_density()
        return -np.log(1 - filled) - self.values["attraction"] * (self.fluid.Tc / T) ** 2 * filled
