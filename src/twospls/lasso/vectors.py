"""Vector kernels for the solver's inner loops.

Arrays come from `simd.zeros`, and a `length` is rounded up to whole blocks.
"""

from twospls.arrays import Floats, Integers
from twospls.compiler import inlined, kernel
from twospls.lasso.simd import LANES, keep_as_written, load, spread, store, times, times_plus, total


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
def _four_dots(a: Floats, b: Floats, c: Floats, d: Floats, x: Floats, length: int) -> tuple[float, float, float, float]:
    """Four sums at once load x only once, and do not wait for one another."""
    sum_a = sum_b = sum_c = sum_d = spread(0.0)
    for i in range(0, length, LANES):
        keep_as_written()
        block = load(x, i)
        sum_a, sum_b = times_plus(load(a, i), block, sum_a), times_plus(load(b, i), block, sum_b)
        sum_c, sum_d = times_plus(load(c, i), block, sum_c), times_plus(load(d, i), block, sum_d)
    return total(sum_a), total(sum_b), total(sum_c), total(sum_d)


@inlined
def _add_four(y: Floats, a: Floats, b: Floats, c: Floats, d: Floats, by: tuple[float, ...], length: int) -> None:
    by_a, by_b, by_c, by_d = spread(by[0]), spread(by[1]), spread(by[2]), spread(by[3])
    for i in range(0, length, LANES):
        keep_as_written()
        block = times_plus(by_b, load(b, i), times_plus(by_a, load(a, i), load(y, i)))
        store(y, i, times_plus(by_d, load(d, i), times_plus(by_c, load(c, i), block)))


@kernel
def dot_rows(out: Floats, matrix: Floats, count: int, x: Floats, length: int) -> None:
    """out[k] = matrix[k] . x for k < count. `out` needs three spare entries."""
    last = count - 1
    for k in range(0, count, 4):
        out[k], out[k + 1], out[k + 2], out[k + 3] = _four_dots(
            matrix[k], matrix[min(k + 1, last)], matrix[min(k + 2, last)], matrix[min(k + 3, last)], x, length
        )


@kernel
def add_dots(out: Floats, a: float, matrix: Floats, rows: Integers, count: int, x: Floats) -> None:
    """out[k] += a matrix[rows[k]] . x for k < count. `out` needs three spare entries."""
    last = count - 1
    for k in range(0, count, 4):
        b, c, d = rows[min(k + 1, last)], rows[min(k + 2, last)], rows[min(k + 3, last)]
        dots = _four_dots(matrix[rows[k]], matrix[b], matrix[c], matrix[d], x, len(x))
        out[k] += a * dots[0]
        out[k + 1] += a * dots[1]
        out[k + 2] += a * dots[2]
        out[k + 3] += a * dots[3]


@kernel
def combine(out: Floats, matrix: Floats, rows: Integers, factors: Floats, count: int) -> None:
    """out = factors @ matrix[rows[:count]]. The three factors after those must be zero."""
    last, length = count - 1, matrix.shape[1]
    clear(out, length)
    for k in range(0, count, 4):
        b, c, d = rows[min(k + 1, last)], rows[min(k + 2, last)], rows[min(k + 3, last)]
        by = factors[k], factors[k + 1], factors[k + 2], factors[k + 3]
        _add_four(out, matrix[rows[k]], matrix[b], matrix[c], matrix[d], by, length)


@kernel
def add_solved(y: Floats, a: float, triangle: Floats, size: int, x: Floats) -> float:
    """y += a F'F x, for the first `size` rows F of a lower triangle. Return |F x|^2."""
    last, squares = size - 1, 0.0
    for k in range(0, size, 4):
        b, c, d = triangle[min(k + 1, last)], triangle[min(k + 2, last)], triangle[min(k + 3, last)]
        on_a, on_b, on_c, on_d = _four_dots(triangle[k], b, c, d, x, k + 4)
        on_b, on_c, on_d = on_b if k + 1 < size else 0.0, on_c if k + 2 < size else 0.0, on_d if k + 3 < size else 0.0
        _add_four(y, triangle[k], b, c, d, (a * on_a, a * on_b, a * on_c, a * on_d), k + 4)
        squares += on_a * on_a + on_b * on_b + on_c * on_c + on_d * on_d
    return squares
