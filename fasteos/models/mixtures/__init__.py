"""Mixtures by composition: their parameters, their mixing rules, and the phase test that they share."""
