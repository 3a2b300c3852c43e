"""The solver's hot loops against the machine's peak, each alone and at a size that a fit gives it.

The peak of arithmetic is that of a loop that reads no memory, or of BLAS on large matrices if that is higher. In 16
bits it is four times that, as a register then holds four times the numbers. The peak of memory is a long dot product's.
"""

from collections.abc import Callable
from functools import partial

import numba
import numpy as np
import pandas as pd

from benchmarks import machine
from benchmarks.common import show, timed, warm_up
from twospls.base.arrays import Floats, Integers
from twospls.lasso import batch, rough, simd, vectors
from twospls.lasso.simd import times_plus

# As at 2,000 genes x 1,000 samples.
ACTIVE, CANDIDATES, COLUMNS, PATHS, KNOTS_A_STEP, STEPS = 120, 40, 2000, 11, 10, 1100
TURNS = 30_000_000
BATCHES = {"722 x 112": (722, 112, 5000), "10,000 x 500": (10_000, 500, 100)}  # columns, samples and passes


@numba.njit
def _run(loop: int, matrices: Floats, x: Floats, y: Floats, table: Integers, rows: Integers, out: Floats) -> None:
    """The paths take turns, as they do in a fit, so that each step starts on a cold cache."""
    for step in range(STEPS):
        if loop == 2:
            y[:ACTIVE] = x[:ACTIVE]
            rough.add_rows(out, out, table, rows[step], y, ACTIVE)
        for _ in range(KNOTS_A_STEP if loop < 2 else 0):
            if loop == 0:
                vectors.dot_rows(y, matrices[step % PATHS], CANDIDATES, 0, x, ACTIVE)
            else:
                vectors.add_solved(y, 1.0, matrices[step % PATHS], ACTIVE, x)


@numba.njit
def _multiply(held: batch.Batch, out: Floats, passes: int) -> None:
    for _ in range(passes):
        batch.multiply(held, out)


@numba.njit
def _spin(x: Floats, turns: int) -> None:
    """Eight chains of multiplications that do not wait for one another."""
    by = simd.load(x, 0)
    a, b, c, d = simd.load(x, 8), simd.load(x, 16), simd.load(x, 24), simd.load(x, 32)
    e, f, g, h = simd.load(x, 40), simd.load(x, 48), simd.load(x, 56), simd.load(x, 64)
    for _ in range(turns):
        a, b, c, d = times_plus(a, by, by), times_plus(b, by, by), times_plus(c, by, by), times_plus(d, by, by)
        e, f, g, h = times_plus(e, by, by), times_plus(f, by, by), times_plus(g, by, by), times_plus(h, by, by)
    simd.store(x, 8, simd.totals(a, b, c, d))
    simd.store(x, 16, simd.totals(e, f, g, h))


def rate(amount: float, work: Callable[[], object]) -> float:
    """Billions a second, at best."""
    return amount / 1e9 / min(timed(work)[1] for _ in range(5))


def main() -> None:
    warm_up()
    random = np.random.default_rng(1)
    square, long = random.normal(size=(1500, 1500)), np.ones(30_000_000)
    arithmetic, memory = rate(2 * 1500**3, lambda: square @ square), rate(long.nbytes, lambda: long @ long)
    arithmetic = max(arithmetic, rate(2 * 8 * simd.LANES * TURNS, partial(_spin, np.full(72, 0.5), TURNS)))
    matrices, x, y = simd.zeros(PATHS, 256, 264), simd.zeros(264), simd.zeros(264)
    matrices[..., :256], x[:] = np.tril(random.normal(size=(256, 256))), random.normal(size=264)
    table, out = rough.zeros(PATHS * COLUMNS, COLUMNS), np.zeros(COLUMNS, dtype=np.float32)
    table[:] = 1
    rows = random.integers(len(table), size=(STEPS, ACTIVE + rough.GROUP), dtype=np.uint32)
    run = [partial(_run, loop, matrices, x, y, table, rows, out) for loop in range(3)]
    knots = STEPS * KNOTS_A_STEP
    work = [
        ("Slopes of the candidates", rate(2 * CANDIDATES * ACTIVE * knots, run[0]), arithmetic, "GFLOP/s"),
        ("Solving with the factor", rate(2 * ACTIVE**2 * knots, run[1]), arithmetic, "GFLOP/s"),
        ("Checking from a fold's table", rate(2 * ACTIVE * COLUMNS * STEPS, run[2]), memory, "GB/s"),
    ]
    for name, (columns, samples, passes) in BATCHES.items():
        held = batch.allocate(batch.pack(random.uniform(-1, 1, (columns, samples)) / samples), PATHS)
        products = simd.aligned((PATHS, columns), batch.WIDTH, np.float32)
        reached = rate(2 * PATHS * columns * samples * passes, partial(_multiply, held, products, passes))
        work.append((f"Checking all folds at once, {name}", reached, 4 * arithmetic, "Gop/s"))
    results = pd.DataFrame(work, columns=["loop", "reached", "peak", "unit"])
    show(machine.describe(), results.assign(share=results["reached"] / results["peak"]))


if __name__ == "__main__":
    main()
