"""Mixtures: mixing rules, and the roots and fugacities of one phase, written once over all of them."""
