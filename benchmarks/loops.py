"""The solver's three hot loops against the machine's peak, at the sizes that 2,000 genes x 1,000 samples give them.

The peak of arithmetic is that of BLAS on large matrices, and the peak of memory is that of a long dot product.
"""

from collections.abc import Callable
from functools import partial

import numba
import numpy as np

from benchmarks import machine
from benchmarks.common import show, timed, warm_up
from twospls.arrays import Floats, Integers
from twospls.lasso import rough, simd, vectors

ACTIVE, CANDIDATES, COLUMNS, PATHS, KNOTS_A_STEP, STEPS = 120, 70, 2000, 11, 10, 1100


@numba.njit
def _run(loop: int, matrices: Floats, x: Floats, y: Floats, table: Integers, rows: Integers, out: Floats) -> None:
    """The paths take turns, as they do in a fit, so that each step starts on a cold cache."""
    for step in range(STEPS):
        if loop == 2:
            y[:ACTIVE] = x[:ACTIVE]
            rough.add_rows(out, out, table, rows[step], y, ACTIVE)
        for _ in range(KNOTS_A_STEP if loop < 2 else 0):
            if loop == 0:
                vectors.dot_rows(y, matrices[step % PATHS], CANDIDATES, x, ACTIVE)
            else:
                vectors.add_solved(y, 1.0, matrices[step % PATHS], ACTIVE, x)


def rate(amount: float, work: Callable[[], object]) -> float:
    """Billions a second, at best."""
    return amount / 1e9 / min(timed(work)[1] for _ in range(5))


def main() -> None:
    warm_up()
    random = np.random.default_rng(1)
    square, long = random.normal(size=(1500, 1500)), np.ones(30_000_000)
    arithmetic, memory = rate(2 * 1500**3, lambda: square @ square), rate(long.nbytes, lambda: long @ long)
    matrices, x, y = simd.zeros(PATHS, 256, 264), simd.zeros(264), simd.zeros(264)
    matrices[..., :256], x[:] = np.tril(random.normal(size=(256, 256))), random.normal(size=264)
    table, out = rough.zeros(PATHS * COLUMNS, COLUMNS), np.zeros(COLUMNS, dtype=np.float32)
    table[:] = 1
    rows = random.integers(len(table), size=(STEPS, ACTIVE + rough.GROUP), dtype=np.uint32)
    work = {
        "Slopes of the candidates": (2 * CANDIDATES * ACTIVE * KNOTS_A_STEP, "GFLOP/s", arithmetic),
        "Solving with the factor": (2 * ACTIVE**2 * KNOTS_A_STEP, "GFLOP/s", arithmetic),
        "Checking all columns": (2 * ACTIVE * COLUMNS, "GB/s", memory),
    }
    results = []
    for loop, (name, (amount, unit, peak)) in enumerate(work.items()):
        reached = rate(STEPS * amount, partial(_run, loop, matrices, x, y, table, rows, out))
        results.append({"loop": name, "reached": reached, "peak": peak, "unit": unit, "share": reached / peak})
    show(machine.describe(), results)


if __name__ == "__main__":
    main()
