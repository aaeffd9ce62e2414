"""Forked children whose results come back, and that cannot hang a test."""

import multiprocessing
from contextlib import contextmanager

FORK = multiprocessing.get_context("fork")


@contextmanager
def forked(job, seconds=120):
    """Runs `job` in a child, and gives a function that waits for its result."""
    receiver, sender = FORK.Pipe(duplex=False)
    child = FORK.Process(target=lambda: sender.send(job()))
    child.start()
    sender.close()

    def result():
        assert receiver.poll(seconds), "the child hangs"
        return receiver.recv()

    try:
        yield result
    finally:
        child.kill()
        child.join()
