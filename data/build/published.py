"""Numbers as the papers print them."""

# Bakhshi Ani and Mazloumi (2025), Table 1: K and bar, then the AADs (%) of the cubic regularity and of GMA.
REGULARITY_RANGES = {
    "Argon": ((90, 150), (10, 2400), 1.294, 0.378),
    "2-Butyne": ((263.09, 293.19), (349.6, 1038.1), 0.022, 0.595),
    "Ethylene": ((110, 280), (158.46, 1150.25), 0.483, 0.101),
    "Krypton": ((120, 150), (5, 800), 0.167, 0.186),
    "Methanol": ((298.15, 353.15), (1, 1000), 3.491, 2.34),
    "Water": ((303.15, 333.15), (200, 1600), 0.149, 0.199),
    "Xenon": ((170, 220), (5, 200), 1.365, 2.451),
}
# Their Table 2: A0, A1, A2, B0, B1, B2. These are the four rows that give a liquid.
REGULARITY_CONSTANTS = {
    "Argon": (-15.2, -6.95, 0.114, 0.429, 0.228, -3.13e-3),
    "2-Butyne": (0.626, 109.0, 1.84e-2, 0.202, -6.01, -1.84e-3),
    "Ethylene": (-3.49, 30.6, 3.98e-2, 0.471, -0.873, -3.69e-3),
    "Krypton": (-16.4, -3.84, 0.123, 0.957, 0.569, -6.90e-3),
}
_ROUNDED = "The printed constants nearly cancel, so rounding them to three digits"
REGULARITY_REFUSALS = {
    "Xenon": f"{_ROUNDED} leaves the density 67 % off.",
    "2,3-Dimethylbutane": f"{_ROUNDED} makes B negative, and there is no liquid root.",
    "Tetramethylsilane": f"{_ROUNDED} leaves the density about 40 % off. The set `derived` is fitted to PC-SAFT.",
    "Mercury": "The printed constants miss the density by about 90 %, for no reason we can find. "
    "We have no data from measurements to refit them to; the set `derived` is fitted to densities from sound speeds.",
    "Methanol": "The printed constants give the molar volume in L/mol, not the density.",
    "Water": "The printed constants seem to give the specific volume in cm3/g, not the density, and are 31 % off "
    "even for that.",
    "1-Ethyl-3-methylimidazolium methyl sulfate": "The printed constants give a density about 12 % too low.",
}

# Mousazadeh (2019), Tables 1 and 2: dHvap/R (K), boiling density (mol/m3), Tc (K), Vc (cm3/mol), dipole moment
# (debye), alpha and b (1e-5 m3/mol), the saturated liquid's range (K) and its AAD (%).
MISM = {
    "Methanol": (4332, 23330, 512.6, 118, 1.7, 7.1, 6.5, (273, 487), 1.39),
    "Ethanol": (4686, 15930, 513.9, 167, 1.7, 13.6, 9.5, (302, 483), 0.97),
    "1-Propanol": (5007, 12205, 536.8, 219, 1.7, 22.4, 12.2, (293, 493), 0.97),
    "1-Butanol": (5206, 9756, 563.1, 275, 1.8, 28.2, 15.2, (313, 493), 0.54),
    "1-Pentanol": (5345, 8087, 588.2, 326, 1.7, 35.1, 18.1, (333, 513), 0.42),
    "1-Hexanol": (5480, 6881, 611.4, 381, 1.8, 42.0, 21.0, (343, 573), 0.95),
    "1-Heptanol": (5772, 5976, 631.9, 435, 1.7, 52.1, 24.1, (353, 573), 0.53),
    "1-Octanol": (5750, 5235, 652.5, 490, 2.0, 57.0, 26.9, (373, 593), 1.12),
    "1-Nonanol": (5820, 4714, 668.9, 544, 1.7, 64.3, 29.1, (383, 613), 0.82),
    "1-Decanol": (5900, 4173, 684.4, 600, 1.8, 74.8, 32.3, (393, 633), 0.87),
    "3-Methyl-1-butanol": (5300, 8166, 579.4, 325, 1.8, 32.4, 18.1, (380, 550), 0.4),
    "R152A": (2747, 15310, 386, 181, 2.3, 5.7, 9.6, (223, 368), 0.94),
    "Ammonia": (2808, 40034, 405.4, 73, 1.8, 1.6, 3.6, (200, 380), 0.96),
    "Water": (4891, 53202, 647.1, 56, 1.8, 1.9, 3.0, (283, 613), 1.91),
}
WATER_DIPOLE_MOMENT = 1.5  # debye: the value that the other constants of its row fit
MISM_HOTTEST_VAPOR = {"Methanol": 620, "Water": 1200, "Ammonia": 700}  # K, Table 5
MISM_NON_POLAR = {"Methane": 4.1, "n-Pentane": 1.2, "n-Decane": 2.2, "CarbonDioxide": 3.0}  # AAD (%), Table 4

# A0, B0, C0, a, b, c, alpha, gamma, in atm, L/mol and K.
BWR = {
    "Argon": (0.823417, 0.0222826, 13141.25, 0.0288358, 0.00215289, 798.2437, 3.5589e-5, 0.00233827),
    "Nitrogen": (1.053642, 0.0407526, 8059, 0.025102, 0.0023277, 728.41, 1.272e-4, 0.0053),
    "Methane": (1.855, 0.0426, 22570, 0.0494, 0.00338004, 2545, 1.24359e-4, 0.006),
    "Ethane": (4.15556, 0.0627724, 179592, 0.34516, 0.011122, 32767, 2.43389e-4, 0.0118),
    "n-Propane": (6.87225, 0.097313, 508256, 0.9477, 0.0225, 129000, 6.07175e-4, 0.022),
    "IsoButane": (10.23264, 0.137544, 849943, 1.93763, 0.0424352, 286010, 1.07408e-3, 0.034),
    "n-Butane": (10.0847, 0.124361, 992830, 1.88231, 0.0399983, 316400, 1.10132e-3, 0.034),
    "n-Pentane": (12.1794, 0.156751, 2121219, 4.0748, 0.066812, 824170, 1.81e-3, 0.0475),
}

# Moradian, Ghader and Ghareghashi (2024), Table 2: measured density (mol/m3) by temperature (K), at these MPa.
IR_PRESSURES = (40.03, 35.00, 29.97, 24.95, 19.95, 14.92)
IR_DENSITIES = {
    307.85: (14914.12, 14087.12, 12939.44, 11482.35, 9586.443, 7206.710),
    332.45: (13642.67, 12759.42, 11538.61, 10059.01, 8253.118, 6171.554),
    356.95: (12556.89, 11594.87, 10385.31, 8961.974, 7285.472, 5428.942),
    381.55: (11566.74, 10615.97, 9434.546, 8084.342, 6559.738, 4883.235),
    406.25: (10700.36, 9760.845, 8646.927, 7381.111, 5963.398, 4455.671),
}
# Not printed: 1000 A, B and C of each isotherm, recovered from that table's calculated densities.
IR_ISOTHERMS = {
    307.85: (-35.00, -0.0598, 0.1720),
    332.45: (-26.56, 0.0240, 0.1606),
    356.95: (-13.69, -1.143, 0.2131),
    381.55: (-2.040, -2.579, 0.2964),
    406.25: (6.709, -3.544, 0.3597),
}
