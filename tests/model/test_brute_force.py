"""The tests' own yardstick, against optima that were found without it."""

import brute
import pytest
from problems import examples


@pytest.mark.parametrize("name", examples())
def test_brute_force_finds_the_known_optimum(name):
    data, optimum, _ = examples()[name]
    assert brute.optimum(data) == pytest.approx(optimum, abs=1e-3)
