"""Columns of numbers as text for the page. `static/data.js` unpacks them."""

import base64
from collections.abc import Mapping
from typing import Any

import numpy as np


def pack(columns: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each column as the base64 of its bytes. Of one whose values are all the same, only the first is stored."""
    packed = {}
    for name, column in columns.items():
        values = narrowed(column)
        stored = values[:1] if _is_constant(values) else values
        text = base64.b64encode(stored.astype(stored.dtype.newbyteorder("<")).tobytes()).decode()
        packed[name] = {"type": values.dtype.name, "length": len(values), "bytes": text}
    return packed


def row_bytes(columns: Mapping[str, Any]) -> float:
    """What one more row adds to the page."""
    return 4 / 3 * sum(values.itemsize for values in map(narrowed, columns.values()) if not _is_constant(values))


def narrowed(column: Any) -> np.ndarray:
    """Whole numbers, none of them negative, in the smallest type that holds them and that JavaScript has."""
    values = np.asarray(column)
    if values.dtype.kind == "f":
        return values
    kind = np.min_scalar_type(int(values.max(initial=0)))
    return values.astype(np.float64 if kind.itemsize > 4 else kind)


def _is_constant(values: np.ndarray) -> bool:
    return np.array_equal(values[1:], values[:-1], equal_nan=True)
