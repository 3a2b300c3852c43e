"""Where `DiskRows` stood in release 0.2.0, as `Spill`."""

from twospls.errors import keep_old_names

keep_old_names(__name__)
