"""Share work among the cores. Kernels release the interpreter's lock, so plain threads do."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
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
