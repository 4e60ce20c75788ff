"""Share work among the cores. Kernels release the interpreter's lock, so plain threads do."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import numba

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def on_all_cores(work: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """The outcomes in the order of the items, so that nothing depends on the number of cores.

    ``NUMBA_NUM_THREADS`` limits the threads.
    """
    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
        yield from pool.map(work, items)


@contextmanager
def meanwhile(work: Callable[[], Outcome]) -> Iterator[Callable[[], Outcome]]:
    """Do the work beside the block, to fill the cores that it leaves idle. Gives a function that waits for it."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(work).result if numba.config.NUMBA_NUM_THREADS > 1 else work
