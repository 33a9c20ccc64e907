"""The memory that a call allocates."""

import tracemalloc
from collections.abc import Callable


def peak_megabytes(f: Callable[..., object], *arguments: object) -> float:
    """Tracing slows `f` down, so time it in a call of its own."""
    tracemalloc.start()
    f(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
