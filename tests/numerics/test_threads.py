import threading

import numba
import pytest

from puzzle.numerics.threads import meanwhile


@pytest.mark.parametrize(("threads", "in_this_thread"), [(1, True), (2, False)])
def test_work_goes_beside_the_block_only_if_there_is_a_second_core(monkeypatch, threads, in_this_thread):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
    with meanwhile(threading.get_ident) as outcome:
        assert (outcome() == threading.get_ident()) == in_this_thread
