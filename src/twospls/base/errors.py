"""The error that users can mend, and the wording that many of its messages share."""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_SEPARATOR = "\nError: "
DISK_FULL = "The disk is full.", "Free some space and run again; finished jobs are kept."


class InputError(ValueError):
    """A fault in the user's files or settings. The message is shown without a traceback."""

    def __init__(self, cause: str, fix: str = "") -> None:
        super().__init__(f"{cause}\n  Fix: {fix}" if fix else cause)


class NotApplicable(InputError):
    """The chosen method cannot fit these data, though another could."""


class Problems:
    """Collects errors, so that the user can mend them all in one go."""

    def __init__(self, most: int | None = None) -> None:
        self.messages: list[str] = []
        self._most = most

    @property
    def full(self) -> bool:
        return self._most is not None and len(self.messages) >= self._most

    @contextmanager
    def noting(self, already_said: tuple[str, ...] = ()) -> Iterator[None]:
        """End the block at an InputError, and keep its messages unless they start as `already_said`."""
        try:
            yield
        except InputError as error:
            self.messages += [text for text in str(error).split(_SEPARATOR) if not text.startswith(already_said)]

    def raise_any(self) -> None:
        if self.messages:
            raise InputError(_SEPARATOR.join(self.messages))


def first_names(names: Iterable[object], limit: int = 4) -> str:
    """The first names, quoted, for a message."""
    names = list(names)
    shown = ", ".join(repr(str(name)) for name in names[:limit])
    return f"{shown} and {len(names) - limit:,} more" if len(names) > limit else shown or "none"


def check_choice(name: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise InputError(f"`{name}` is {value!r}.", f"Make it one of {first_names(choices, 9)}.")


def cannot_write(error: OSError) -> InputError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return InputError(*DISK_FULL)
    return InputError(
        f"Cannot write to {error.filename or 'the working directory'}: {error.strerror}.",
        "Make it writable, as with `chmod -R u+w`, or work in a folder of your own. Results can be read as they are.",
    )
