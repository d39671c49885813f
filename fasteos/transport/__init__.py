"""Viscosity in Pa s and thermal conductivity in W/(m K), as formulas for `fasteos.runtime.formulas`."""
