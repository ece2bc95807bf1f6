"""Spare a command the background work that would take a good part of a short run."""

import atexit
import gc
import os

_USUAL_THRESHOLD = gc.get_threshold()


def start_lightly() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy's threads spin, and get no work
    gc.set_threshold(50_000)  # imports make many objects, and next to no garbage
    atexit.register(gc.freeze)  # or Python searches them all once more, as it ends


def settle() -> None:
    """For a command that has loaded everything and now stays: short, frequent collections again."""
    gc.freeze()  # a full collection over numba's objects would stall the polls and the page
    gc.set_threshold(*_USUAL_THRESHOLD)
