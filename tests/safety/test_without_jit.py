"""The kernels are plain Python too, so that they can be stepped through in a debugger."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.mishaps import MISHAPS
from nukiyama_drivers import Block

# Between them they exclude sensors in every way, judge a past again, and find a crisis.
CASES = [("lost_near_the_crisis", 0), ("two_loose", 1), ("second_crisis", 0), ("spikes_and_dropouts", 3)]
SCRIPT = """
import json, pickle, sys, warnings
warnings.simplefilter("error")
from benchmarks.mishaps import Mishap
print(json.dumps(Mishap(*pickle.load(sys.stdin.buffer), None).summary()))
"""


def flat(value):
    if isinstance(value, dict | list):
        return [
            leaf for each in (value.values() if isinstance(value, dict) else value) for leaf in flat(each)
        ]
    return [value]


@pytest.mark.parametrize(("name", "seed"), CASES)
def test_the_same_results_come_with_and_without_the_jit(name, seed):
    case = MISHAPS[name](seed)
    every = max(round(0.2 / (case.block.time_s[1] - case.block.time_s[0])), 1)
    block = Block(case.block.time_s[::every].copy(), case.block.values[::every].copy())
    plain = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        input=pickle.dumps((case.rig, block)),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
    )
    assert plain.returncode == 0, plain.stderr.decode()
    compiled = type(case)(case.rig, block, None).summary()
    expected = [pytest.approx(leaf) if isinstance(leaf, float) else leaf for leaf in flat(compiled)]
    assert flat(json.loads(plain.stdout)) == expected
