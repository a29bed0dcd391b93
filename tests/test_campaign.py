"""A quick slice of the closed-loop campaign. `python -m benchmarks.campaign --seed N` shows one run."""

import numpy as np
import pytest

from benchmarks.campaign import run


@pytest.mark.parametrize("seed", range(40))
def test_the_rig_is_protected_and_no_figure_misleads(seed):
    outcome = run(seed)
    assert not outcome.failures, str(outcome)


def test_a_seed_gives_the_same_run_again():
    first, second = run(1, keep=True), run(1, keep=True)
    assert str(first) == str(second)
    assert np.array_equal(first.record.readings.values, second.record.readings.values, equal_nan=True)
