"""Keeping linear algebra on one thread."""

import functools
from contextlib import AbstractContextManager
from typing import Any

from threadpoolctl import ThreadpoolController


@functools.cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """Small matrices are slower on many threads, and their results could depend on how many."""
    return _controller().limit(limits=1, user_api="blas")
