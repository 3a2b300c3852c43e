"""Vector kernels for the solver's inner loops.

Arrays come from `simd.zeros`, and a `length` is rounded up to whole blocks. Rows are taken four at a time, so a list
of rows needs three spare entries that name any row, and so does a result by row.
"""

from typing import Any

from twospls.base.arrays import Floats, Integers
from twospls.base.compiler import inlined, kernel
from twospls.lasso.simd import (
    LANES,
    counting,
    if_less,
    keep_as_written,
    lane,
    least,
    load,
    minus,
    prefetch,
    row,
    spread,
    store,
    store_four,
    times,
    times_plus,
    total,
    totals,
)


@inlined
def copy(y: Floats, x: Floats, length: int) -> None:
    """y = x"""
    for i in range(0, length, LANES):
        keep_as_written()
        store(y, i, load(x, i))


@inlined
def scale(y: Floats, a: float, length: int) -> None:
    """y *= a"""
    for i in range(0, length, LANES):
        keep_as_written()
        store(y, i, times(spread(a), load(y, i)))


@inlined
def add_scaled(y: Floats, a: float, x: Floats, length: int) -> None:
    """y += a x"""
    for i in range(0, length, LANES):
        keep_as_written()
        store(y, i, times_plus(spread(a), load(x, i), load(y, i)))


@inlined
def take_from(y: Floats, x: Floats, length: int) -> None:
    """y = x - y"""
    for i in range(0, length, LANES):
        keep_as_written()
        store(y, i, minus(load(x, i), load(y, i)))


@inlined
def add_masked(out: Floats, y: Floats, a: float, x: Floats, mask: Floats) -> None:
    """out = (y + a x) * mask, over the length of the mask"""
    for i in range(0, len(mask), LANES):
        keep_as_written()
        store(out, i, times(times_plus(spread(a), load(x, i), load(y, i)), load(mask, i)))


@inlined
def multiply(out: Floats, x: Floats, mask: Floats) -> None:
    """out = x * mask, over the length of the mask"""
    for i in range(0, len(mask), LANES):
        keep_as_written()
        store(out, i, times(load(x, i), load(mask, i)))


@inlined
def clear(y: Floats, length: int) -> None:
    """y = 0"""
    for i in range(0, length, LANES):
        keep_as_written()
        store(y, i, spread(0.0))


@inlined
def fetch(x: Floats, length: int) -> None:
    """Ask for x, to be read soon."""
    for i in range(0, length, LANES):
        keep_as_written()
        prefetch(x, i)


@inlined
def delete(y: Floats, place: int, length: int) -> None:
    """Move the entries after `place` up by one. The array needs a spare block."""
    for i in range(place, length, LANES):
        keep_as_written()
        store(y, i, load(y, i + 1))


@inlined
def dot(x: Floats, y: Floats, length: int) -> float:
    partial = spread(0.0)
    for i in range(0, length, LANES):
        keep_as_written()
        partial = times_plus(load(x, i), load(y, i), partial)
    return float(total(partial))


@inlined
def largest(x: Floats, start: int, stop: int) -> float:
    """The largest of |x[start:stop]|, or 0."""
    lowest, zero = spread(0.0), spread(0.0)
    for i in range(start, stop, LANES):
        keep_as_written()
        block = load(x, i)
        block = if_less(counting(), spread(stop - i), if_less(block, zero, block, minus(zero, block)), zero)
        lowest = if_less(block, lowest, block, lowest)
    return -float(least(lowest))


@inlined
def scattered_dot(x: Floats, places: Integers, y: Floats, count: int) -> float:
    """x[places[:count]] . y[:count]"""
    partial = 0.0
    for k in range(count):
        keep_as_written()
        partial += x[places[k]] * y[k]
    return partial


@inlined
def rotate(out: Floats, carry: Floats, x: Floats, cosine: float, sine: float, length: int) -> None:
    """out, carry = cosine x - sine carry, cosine carry + sine x"""
    for i in range(0, length, LANES):
        keep_as_written()
        old, new = load(carry, i), load(x, i)
        store(out, i, times_plus(spread(cosine), new, times(spread(-sine), old)))
        store(carry, i, times_plus(spread(cosine), old, times(spread(sine), new)))


@inlined
def _four_dots(rows: tuple[Floats, ...], first: int, x: Floats, length: int) -> Any:
    """A block that starts with each row[first:] . x. Four sums load x only once, and do not wait for one another."""
    a, b, c, d = rows
    sum_a = sum_b = sum_c = sum_d = spread(0.0)
    for i in range(0, length, LANES):
        keep_as_written()
        block, j = load(x, i), first + i
        sum_a, sum_b = times_plus(load(a, j), block, sum_a), times_plus(load(b, j), block, sum_b)
        sum_c, sum_d = times_plus(load(c, j), block, sum_c), times_plus(load(d, j), block, sum_d)
    return totals(sum_a, sum_b, sum_c, sum_d)


@inlined
def _add_four(y: Floats, rows: tuple[Floats, ...], first: int, by: tuple[float, ...], length: int) -> None:
    a, b, c, d = rows
    by_a, by_b, by_c, by_d = spread(by[0]), spread(by[1]), spread(by[2]), spread(by[3])
    for i in range(0, length, LANES):
        keep_as_written()
        j = first + i
        block = times_plus(by_b, load(b, j), times_plus(by_a, load(a, j), load(y, i)))
        store(y, i, times_plus(by_d, load(d, j), times_plus(by_c, load(c, j), block)))


@inlined
def _four_rows(matrix: Floats, k: int, last: int) -> tuple[Floats, ...]:
    """From the `k`th on. The last one stands in for those after it."""
    b, c, d = min(k + 1, last), min(k + 2, last), min(k + 3, last)
    return row(matrix, k), row(matrix, b), row(matrix, c), row(matrix, d)


@inlined
def _four_listed(matrix: Floats, rows: Integers, k: int) -> tuple[Floats, ...]:
    return row(matrix, rows[k]), row(matrix, rows[k + 1]), row(matrix, rows[k + 2]), row(matrix, rows[k + 3])


@inlined
def dot_rows(out: Floats, matrix: Floats, count: int, first: int, x: Floats, length: int) -> None:
    """out[k] = matrix[k, first:] . x for k < count"""
    for k in range(0, count, 4):
        store_four(out, k, _four_dots(_four_rows(matrix, k, count - 1), first, x, length))


@inlined
def dot_listed(out: Floats, matrix: Floats, rows: Integers, count: int, x: Floats) -> None:
    """out[k] = matrix[rows[k]] . x for k < count"""
    for k in range(0, count, 4):
        store_four(out, k, _four_dots(_four_listed(matrix, rows, k), 0, x, matrix.shape[1]))


@inlined
def combine(out: Floats, matrix: Floats, rows: Integers, first: int, factors: Floats, count: int) -> None:
    """out = factors @ matrix[rows[:count], first:]. The three factors after those must be zero."""
    clear(out, len(out))
    for k in range(0, count, 4):
        by = factors[k], factors[k + 1], factors[k + 2], factors[k + 3]
        _add_four(out, _four_listed(matrix, rows, k), first, by, len(out))


@kernel
def add_solved(y: Floats, a: float, triangle: Floats, size: int, x: Floats) -> float:
    """y += a F'F x, for the first `size` rows F of a lower triangle. Return |F x|^2."""
    squares = 0.0
    for k in range(0, size, 4):
        rows = _four_rows(triangle, k, size - 1)
        on = _four_dots(rows, 0, x, k + 4)
        on_a, on_b = lane(on, 0), lane(on, 1) if k + 1 < size else 0.0
        on_c, on_d = lane(on, 2) if k + 2 < size else 0.0, lane(on, 3) if k + 3 < size else 0.0
        _add_four(y, rows, 0, (a * on_a, a * on_b, a * on_c, a * on_d), k + 4)
        squares += on_a * on_a + on_b * on_b + on_c * on_c + on_d * on_d
    return squares
