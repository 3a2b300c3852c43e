"""Rows kept on disk. A human study has gigabytes of significant markers, and few are looked at again."""

from typing import IO

import numpy as np

from twospls.base.arrays import Floats


class DiskRows:
    def __init__(self, file: IO[bytes], width: int) -> None:
        self._file, self._bytes = file, 8 * width
        self._slots: dict[int, int] = {}

    def add(self, key: int, row: Floats) -> None:
        """Add all rows before reading any."""
        if key not in self._slots:
            self._slots[key] = len(self._slots)
            self._file.write(row.tobytes())

    def __getitem__(self, key: int) -> Floats:
        self._file.seek(self._slots[key] * self._bytes)
        return np.frombuffer(self._file.read(self._bytes))
