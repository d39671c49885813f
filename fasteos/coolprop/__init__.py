"""CoolProp's high-level calls, for scripts that were written against it. docs/coolprop.md lists what differs."""

from fasteos.coolprop.calls import ExtrapolationWarning, PhaseSI, Props1SI, PropsSI, set_reference_state

__all__ = ["ExtrapolationWarning", "PhaseSI", "Props1SI", "PropsSI", "set_reference_state"]
