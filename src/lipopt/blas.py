"""Keeping linear algebra on one thread."""

import functools
from contextlib import AbstractContextManager
from typing import Any

from threadpoolctl import ThreadpoolController


@functools.cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def one_blas_thread() -> AbstractContextManager[Any]:
    """Small matrices are slower on many threads, and their results could depend on how many."""
    # OpenBLAS has one setting for a process, which only the thread that lowered it may restore.
    libraries = _controller().lib_controllers
    several = [one.filepath for one in libraries if one.get_num_threads() != 1]
    return _controller().select(filepath=several).limit(limits=1)
