"""`--logger twospls`: the steps, the warnings and the time left, in place of Snakemake's own output.

Every Snakemake of this environment imports this package, so it loads twospls only when it is asked for.
"""

import logging

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):  # type: ignore[misc, unused-ignore]
    writes_to_stream, writes_to_file, needs_rulegraph = True, False, False
    has_filter, has_formatter = False, False

    def __post_init__(self) -> None:
        from twospls.running.terminal import Terminal

        self._terminal = Terminal()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._terminal.show(record, lambda: self.format(record))
        except Exception:  # the run matters more than its display
            self.handleError(record)

    def close(self) -> None:
        self._terminal.close()
        super().close()
