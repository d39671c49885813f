"""Rows that are solved rightly by the equation, but are not true, and rows that must not be mistaken for those."""

import numpy as np
import pytest

import fasteos
from fasteos import Phase


@pytest.mark.parametrize("model", ["reference", "gerg2008"])
def test_a_root_between_two_small_loops(model):
    gas = fasteos.load("CO2=96,N2=4", model)
    assert gas.solve(293.77, 6.825e6).phase == Phase.TWO_PHASE
    found = gas.solve(np.linspace(292, 298.5, 40)[:, None], np.linspace(6.5e6, 6.92e6, 60))
    assert not found.status.any()
