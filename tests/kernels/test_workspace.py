"""Sharing out rows, and stopping them. These rows only count work down, as a kernel does."""

import signal
import threading
import time

import numpy as np
import pytest

from standoff import limits
from standoff.kernels.workspace import run_rows


def endless(begun):
    """Like a kernel, it does not hear Ctrl-C. It spends a small budget at once."""

    def run(work, first, end):
        if work["work_left"][0] <= 10**7:
            work["work_left"] -= 10**7 + 1
            return end
        assert threading.current_thread() is not threading.main_thread() or limits.current()
        begun.set()
        deadline = time.monotonic() + 30
        while work["work_left"][0] >= 0:
            assert time.monotonic() < deadline, "nothing stopped it"
            time.sleep(0.001)
        begun.stopped = True
        return end

    return run


SIZES = pytest.mark.parametrize(("count", "threads"), [(1, 1), (1000, 1), (1000, 2)])


@SIZES
def test_ctrl_c_stops_the_rows_before_it_is_raised(count, threads):
    def interrupt():
        assert begun.wait(30)
        time.sleep(0.05)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    begun = threading.Event()
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        run_rows(endless(begun), count, threads, 8)
    assert begun.stopped


@SIZES
def test_cancelled_rows_give_no_result(count, threads):
    def cancel():
        assert begun.wait(30)
        while not over.wait(limits.CANCEL_SECONDS):
            caps.cancel()

    begun, over, caps = threading.Event(), threading.Event(), limits.Limits()
    threading.Thread(target=cancel).start()
    try:
        with limits.limited(caps), pytest.raises(limits.OutOfWork):
            run_rows(endless(begun), count, threads, 8)
    finally:
        over.set()
    assert begun.stopped and not caps.counters


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("count", "bad"), [(0, None), (1, None), (5, 3), (999, None), (999, 700)])
def test_a_row_that_ran_out_of_work_is_done_again_in_full(count, bad, threads):
    costs = np.random.default_rng(count).choice([1, 10**8], count, p=[0.9, 0.1])
    costs[:1] = 10**8
    is_whole = np.zeros(count, bool)

    def run(work, first, end):
        for row in range(first, end):
            if work["work_left"][0] < 0 or row == bad:
                return row
            work["work_left"] -= costs[row]
            is_whole[row] = work["work_left"][0] >= 0
        return end

    assert run_rows(run, count, threads, 8) == (bad or count)
    assert is_whole[:bad].all()
    with limits.limited(caps := limits.Limits()):
        run_rows(run, bad or count, threads, 8)
    assert caps.spent == costs[:bad].sum()
