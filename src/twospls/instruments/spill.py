"""`DiskRows` under its name in release 0.2.0."""

from twospls.instruments.disk_rows import DiskRows

Spill = DiskRows
