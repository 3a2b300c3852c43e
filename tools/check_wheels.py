"""Say, before `make` installs, if constraints.txt has no wheels for this Python. It must run on old Pythons too."""

import platform
import sys

PYTHONS = ("3.11", "3.12", "3.13")
# By system and processor: what a wheel needs of the system, and its lowest version.
PLATFORMS = {
    ("Linux", "x86_64"): ("glibc", "2.28"),
    ("Linux", "aarch64"): ("glibc", "2.28"),
    ("Darwin", "arm64"): ("macOS", "12"),
}
COVERED = "Python 3.11 to 3.13, on Linux with glibc 2.28 or later (x86-64 or ARM) and on macOS 12 or later (ARM)"


def numbers(version: str) -> "list[int]":  # quoted for the old Pythons that this script must refuse
    return [int(part) for part in version.split(".") if part.isdigit()]


def main() -> None:
    python, machine = ".".join(platform.python_version_tuple()[:2]), (platform.system(), platform.machine())
    base, version = ("macOS", platform.mac_ver()[0]) if machine[0] == "Darwin" else platform.libc_ver()
    choose = "Choose another with: make PYTHON=python3.13"
    if numbers(python) < numbers(PYTHONS[0]):
        sys.exit(f"twospls needs Python {PYTHONS[0]} or later, and {sys.executable} is {python}. {choose}")
    needed, lowest = PLATFORMS.get(machine, (None, ""))
    if base != needed or numbers(version) < numbers(lowest):
        found = " ".join(filter(None, (*machine, base, version)))
        fix = "On Windows, use WSL. On an older Linux, use a container."
    elif python not in PYTHONS or platform.python_implementation() != "CPython":
        found, fix = f"{platform.python_implementation()} {python}", choose
    else:
        return
    print(
        f"Not every dependency has a wheel for {found}, so pip will try to compile some, which may fail.\n"
        f"There are wheels for {COVERED}.\n{fix}",
        file=sys.stderr,
    )


if __name__ == "__main__":
    main()
