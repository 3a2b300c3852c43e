"""The 16-bit sums that screen the lasso's columns. Its exactness rests on their error bound."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from twospls.lasso import batch, rough, simd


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


@numba.njit
def multiply(held, residuals, out):
    bounds = np.array([batch.put(held, i, residuals[i]) for i in range(len(residuals))])
    batch.multiply(held, out)
    return bounds


def products_and_bounds(design, residuals):
    held, padded = batch.allocate(batch.pack(design), len(residuals)), simd.zeros(*residuals.shape)
    padded[:, : residuals.shape[1]] = residuals
    out = np.zeros((len(held.unit), simd.whole_blocks(len(design), batch.WIDTH)), dtype=np.float32)
    bounds = multiply(held, padded, out)
    return out[: len(residuals), : len(design)], bounds


@pytest.mark.parametrize(("columns", "samples", "count"), [(1, 1, 1), (33, 71, 11), (64, 500, 12), (7, 5001, 23)])
def test_a_product_with_a_residual_is_within_its_bound_and_the_bound_is_small(columns, samples, count):
    random = np.random.default_rng(samples)
    design = random.standard_cauchy((columns, samples))
    design[0], design[-1] = np.eye(samples)[-1], -1.0
    design /= np.linalg.norm(design, axis=1, keepdims=True)
    for scale in (0.0, 1e-12, 1.0, 1e5):
        residuals = scale * random.normal(size=(count, samples))
        residuals[0], residuals[-1] = -scale * design[0], scale * design[-1]  # the largest entry, and the largest sum
        found, bounds = products_and_bounds(design, residuals)
        assert np.all(np.abs(found - residuals @ design.T).max(axis=1) <= bounds)
        assert np.all(bounds <= 5e-5 * np.sqrt(samples) * np.linalg.norm(residuals, axis=1))


def test_the_bound_of_a_product_is_all_but_reached_if_every_entry_rounds_the_same_way():
    samples = round((rough.SCALE / 1000.49) ** 2)
    design = np.full((1, samples), 1000.49 / rough.SCALE)
    design[0, -1] = np.sqrt(1 - np.sum(design[0, :-1] ** 2))
    found, bounds = products_and_bounds(design, design)
    assert 0.95 * bounds[0] < abs(found[0, 0] - 1) <= bounds[0]


def older_cpus():
    """Those whose code this one can run."""
    yield "generic", ""
    if numba.core.codegen.ll.get_host_cpu_features().get("avx2"):
        yield "haswell", "+avx2,+fma"


@pytest.mark.slow
@pytest.mark.parametrize(("cpu", "features"), list(older_cpus()))
def test_the_same_holds_on_older_cpus(cpu, features):
    older = os.environ | {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features}
    command = [sys.executable, "-m", "pytest", "-q", __file__, "-k", "bound"]
    done = subprocess.run(command, env=older, capture_output=True, text=True)
    assert "17 passed" in done.stdout, done.stdout
