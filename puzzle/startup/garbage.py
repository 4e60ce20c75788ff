"""Python's garbage collector, in the processes that this package starts. A program that imports it keeps its own."""

import atexit
import gc

#: New objects between two searches for cycles. At Python's 700, those take a tenth of the time spent on compiling and
#: on importing, which make millions of objects and free few.
_THRESHOLD = 200_000


def collect_rarely() -> None:
    """Also skip the search at the end of the process. Each of the two saves a second or more on a first run."""
    gc.set_threshold(_THRESHOLD)
    atexit.register(gc.freeze)
