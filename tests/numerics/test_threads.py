import threading

import numba

from puzzle.numerics.threads import on_all_cores


def test_outcomes_come_in_the_order_of_the_items_even_if_a_later_one_ends_first(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    second_has_ended = threading.Event()

    def work(item):
        if item == "first":
            assert second_has_ended.wait(60)
        second_has_ended.set()
        return item

    assert list(on_all_cores(work, ["first", "second"])) == ["first", "second"]
