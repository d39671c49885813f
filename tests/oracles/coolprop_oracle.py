"""CoolProp's HEOS back end as the independent answer for the reference model."""

import functools
import zlib

import CoolProp.CoolProp as coolprop
import numpy as np

FLUIDS = sorted(coolprop.get_global_param_string("FluidsList").split(","))
BLENDS = ["Air", "R404A", "R407C", "R410A", "R507A", "SES36"]


def _second_virial(state):
    """Bvirial() stops at a reduced density of 1e-12, where cold oxygen has not reached its limit."""
    dilute = _state(state.name())
    dilute.update(coolprop.DmolarT_INPUTS, 1e-15, state.T())
    return dilute.dalphar_dDelta() / dilute.rhomass_reducing()


@functools.cache
def _state(name):
    state = coolprop.AbstractState("HEOS", name)
    state.specify_phase(coolprop.iphase_gas)
    return state


PROPERTIES = {
    "molar_density": lambda s: s.rhomolar(),
    "z": lambda s: s.compressibility_factor(),
    "enthalpy": lambda s: s.hmass(),
    "entropy": lambda s: s.smass(),
    "internal_energy": lambda s: s.umass(),
    "gibbs": lambda s: s.gibbsmass(),
    "cp": lambda s: s.cpmass(),
    "cv": lambda s: s.cvmass(),
    "sound_speed": lambda s: s.speed_sound(),
    "compressibility": lambda s: s.isothermal_compressibility(),
    "bulk_modulus": lambda s: 1 / s.isothermal_compressibility(),
    "expansivity": lambda s: s.isobaric_expansion_coefficient(),
    "joule_thomson": lambda s: s.first_partial_deriv(coolprop.iT, coolprop.iP, coolprop.iHmass),
    "fugacity_coefficient": lambda s: s.fugacity_coefficient(0) if s.p() > 0 else np.nan,
    "second_virial": _second_virial,
    "drho_dp": lambda s: s.first_partial_deriv(coolprop.iDmass, coolprop.iP, coolprop.iT),
    "drho_dt": lambda s: s.first_partial_deriv(coolprop.iDmass, coolprop.iT, coolprop.iP),
}


def saturated(name, T, quality):
    """Pressure and mass density on the bubble (0) or dew (1) line; NaN above the critical temperature."""
    state, result = coolprop.AbstractState("HEOS", name), np.full((2, len(T)), np.nan)
    end = 132.6312 if name == "Air" else state.T_critical()  # air condenses up to 0.1 K above its critical point
    for row in np.flatnonzero(end > T):
        if name in BLENDS:
            result[0, row] = coolprop.saturation_ancillary(name, "P", quality, "T", T[row])
        else:
            state.update(coolprop.QT_INPUTS, quality, T[row])
            result[:, row] = state.p(), state.rhomass()
            if state.p() < 1e3:
                result[:, row] = _low_pressure_saturation(name, T[row], quality)
    return result


def _low_pressure_saturation(name, T, quality):
    """CoolProp's stored curves lose their digits at low pressure, so equate fugacities by forward evaluation."""
    state = coolprop.AbstractState("HEOS", name)
    state.update(coolprop.QT_INPUTS, 0, T)
    liquid, RT = state.rhomolar(), state.gas_constant() * T
    state.specify_phase(coolprop.iphase_gas)
    state.update(coolprop.DmolarT_INPUTS, liquid, T)
    liquid_energy, pressure, vapor_gibbs = state.alphar(), 0.0, 1.0
    for _ in range(12):
        vapor = liquid * np.exp(liquid_energy + pressure / (liquid * RT) - vapor_gibbs)
        state.update(coolprop.DmolarT_INPUTS, vapor, T)
        pressure, vapor_gibbs = state.p(), state.alphar() + state.compressibility_factor()
    return pressure, (vapor if quality else liquid) * state.molar_mass()


def sample_states(name, count=2000):
    """Half over the whole range; the rest below Tc, beside the saturation line and round the critical point."""
    state, random = coolprop.AbstractState("HEOS", name), np.random.default_rng(zlib.crc32(name.encode()))
    Tc, Pc, part = state.T_critical(), state.p_critical(), count // 10

    def log_uniform(low, high, size):
        return np.exp(random.uniform(np.log(low), np.log(high), size))

    def sign(size):
        return random.choice([-1.0, 1.0], size)

    def beside_line(T, distance):
        side = sign(len(T))
        line = np.where(side > 0, saturated(name, T, 0)[0], saturated(name, T, 1)[0])
        return np.where(np.isnan(line), Pc * (1 + 7 * (T / Tc - 1)), line) * (1 + side * distance)

    line_T = random.uniform(state.Tmin(), Tc, 2 * part)
    critical_T = Tc + sign(part) * log_uniform(1e-4, 0.1, part)
    T = [
        log_uniform(state.Tmin(), state.Tmax(), 5 * part),
        random.uniform(state.Tmin(), Tc, 2 * part),
        line_T,
        critical_T,
    ]
    P = [log_uniform(1.0, state.pmax(), 2 * part), log_uniform(1e-2 * Pc, state.pmax(), 3 * part)]
    P += [log_uniform(1e-3, state.pmax(), 2 * part), beside_line(line_T, 1e-6)]
    P += [beside_line(critical_T, log_uniform(1e-6, 2e-2, part))]
    return np.concatenate(T), np.concatenate(P)


def flash(name, T, P):
    """CoolProp's own density; infinite where it fails."""
    return coolprop.PropsSI("D", "T", T, "P", P, name)


def forward(name, T, density):
    """Pressure and every property at a given density. No solver is involved."""
    state = coolprop.AbstractState("HEOS", name)
    state.specify_phase(coolprop.iphase_gas)
    rows = []
    for pair in zip(density, T, strict=True):
        state.update(coolprop.DmassT_INPUTS, *pair)
        rows.append([state.p(), state.alphar(), *(read(state) for read in PROPERTIES.values())])
    return dict(zip(["pressure", "residual_energy", *PROPERTIES], np.transpose(rows), strict=True))
