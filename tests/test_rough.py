"""The 16-bit sums that screen the lasso's columns. Its exactness rests on their error bound."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from twospls.lasso import rough


@numba.njit
def add_rows(out, start, table, rows, factors, count):
    return rough.add_rows(out, start, table, rows, factors, count)


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 200])
@pytest.mark.parametrize("extreme", [False, True], ids=["random", "all at the limit"])
def test_a_sum_is_within_its_bound_and_the_bound_is_small(count, extreme):
    random = np.random.default_rng(count)
    for scale in (0.0, 1e-40, 1e-6, 1.0, 1e5):
        values = np.ones((50, 48)) if extreme else random.uniform(-1, 1, (50, 48))
        factors = scale * (np.ones(count + 8) if extreme else random.standard_cauchy(count + 8))
        rows, start = random.integers(50, size=count + 8, dtype=np.uint32), random.uniform(-1, 1, 48)
        exact, size = start + factors[:count] @ values[rows[:count]], np.abs(factors[:count]).sum()
        table, out = rough.zeros(50, 48), np.zeros(48, dtype=np.float32)
        rough.write(table, values)
        bound = add_rows(out, start.astype(np.float32), table, rows, factors.copy(), count)
        assert np.abs(out - exact).max() <= bound < 1e-5 + 2e-4 * size
        bound = add_rows(out, out[:0], table, rows, factors.copy(), count)
        assert np.abs(out - factors[:count] @ values[rows[:count]]).max() <= bound < 1e-30 + 2e-4 * size


def test_the_same_holds_without_avx2():
    test = f"{__file__}::test_a_sum_is_within_its_bound_and_the_bound_is_small"
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    done = subprocess.run([sys.executable, "-m", "pytest", "-q", test], env=generic, capture_output=True, text=True)
    assert "12 passed" in done.stdout, done.stdout
