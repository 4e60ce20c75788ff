"""A limit on the whole time of a request. Time-outs limit only each read, so a server that drips never meets one."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

_Returned = TypeVar("_Returned")


def within(seconds: float, request: Callable[[], _Returned]) -> _Returned:
    """What the request returns or raises, or else `TimeoutError`.

    A request that is too slow is left behind in its thread, which ends when its connection is closed or the program is.
    """
    outcome: Future[_Returned] = Future()

    def run() -> None:
        try:
            outcome.set_result(request())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result(seconds)
