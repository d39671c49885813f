"""Fits to the reference equations whose digits are fixed, because check values are quoted for them.

The tests show that fitting afresh gives the same densities to within each fit's own error.
"""

# A0, A1, A2, B0, B1, B2, over the range of Bakhshi Ani and Mazloumi (2025).
KRYPTON = {
    "regularity": (-54.00831797, -40.15357201, 0.3864963459, 1.974871397, 1.559529034, -0.01400787780),
    "gma": (-5.579124397e-3, 7.462291960e-3, 4.631117487e-5, 2.539880452e-4, -1.191767540e-4, -1.900607548e-6),
}
# Without and with the critical conditions.
KAPLUN_CO2 = {
    "a1": (1.0416567604e-03, 7.2418604370e-03),
    "a2": (2.9302453461, 1.4899148200),
    "a3": (1.5855451558, 1.6660690518),
    "a4": (1.7221250252e-01, 1.3845510728e-01),
    "a5": (2.6133675474, 2.6254517012),
    "a6": (-2.0187021959e-05, -3.5741309798e-05),
    "a7": (4.5721833758e-01, 4.7391710917e-01),
    "a8": (6.5070649328e-03, -1.7481429347e-02),
    "a9": (3.5755775083e-03, 9.8509484944e-03),
    "a10": (-2.9876549216e-04, -7.5626034800e-04),
}
KAPLUN_CO2_FLUID = {"critical_density_mol_m3": 10624.905587, "Zc": 0.2745863332, "wt": 2.5202367798}
