"""What the benchmarks ran on."""

import platform
import re
from pathlib import Path

from numba.core.registry import cpu_target
from threadpoolctl import threadpool_info


def describe() -> str:
    """The CPU, what the solver is compiled for, and the kernels of the BLAS libraries that are loaded."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    kernels = {
        f"{each['internal_api']} {each.get('architecture')}" for each in threadpool_info() if each["user_api"] == "blas"
    }
    target = cpu_target.target_context.codegen().magic_tuple()[1]
    return (
        f"{named[1] if named else platform.machine()}; solver compiled for {target}; BLAS: {', '.join(sorted(kernels))}"
    )


def has(feature: str) -> bool:
    """By LLVM's name for it, such as avx512f."""
    return f"+{feature}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")
