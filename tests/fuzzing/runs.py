"""Runs the fuzzer's inputs, in memory and under a watchdog."""

import io
import os
import signal
import traceback
from collections import Counter
from contextlib import contextmanager, redirect_stdout
from random import Random
from typing import NamedTuple
from unittest import mock

from robust_cp import MarketError
from robust_cp.formats.parsing import json_text, sources
from tests.fuzzing.targets import TARGETS

PATIENCE = 10  # CPU seconds for one input, which may be the first to load a library
FAILED = "FAILED"


class Hang(BaseException):
    """Not an `Exception`, so that no reader can catch it."""


class Finding(NamedTuple):
    index: int
    target: str
    files: dict
    trace: str


@contextmanager
def watchdog(seconds):
    """Gives a function that restarts it. Where there is no CPU timer, that does nothing."""
    if not hasattr(signal, "setitimer"):
        yield lambda: None
        return

    def bark(*_):
        raise Hang(f"no answer after {seconds} CPU seconds")

    earlier = signal.signal(signal.SIGVTALRM, bark)
    try:
        yield lambda: signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)


@contextmanager
def in_memory(files):
    """The readers get these files and no others."""

    def read_bytes(path, _deadline):
        if (name := os.path.normpath(path)) not in files:
            raise MarketError("there is no such file.")
        return files[name]

    with (
        mock.patch.object(sources, "read_bytes", read_bytes),
        mock.patch.object(json_text, "read_bytes", read_bytes),
    ):
        yield


def silent_outcome(target, rng, files):
    """Standard output is for results, so neither a reader nor its library may print."""
    with redirect_stdout(io.StringIO()) as printed:
        try:
            outcome = target(rng, files)
        except MarketError:
            outcome = "refused"
    assert not printed.getvalue(), f"it printed {printed.getvalue()!r}"
    return outcome


def fuzz(indices, seed, targets=TARGETS, patience=PATIENCE):
    """The count of each (target, outcome), and the first finding at each place in the code.

    An input depends only on the seed and its index, so that it can be run again alone.
    """
    draw = [name for name, (_, share) in targets.items() for _ in range(share)]
    tally, findings, files = Counter(), {}, {}
    with in_memory(files), watchdog(patience) as restart:
        for index in indices:
            rng = Random(seed << 40 | index)
            name = rng.choice(draw)
            files.clear()
            restart()
            try:
                outcome = silent_outcome(targets[name][0], rng, files)
            except (Exception, Hang) as error:
                outcome = FAILED
                frame = traceback.extract_tb(error.__traceback__)[-1]
                finding = Finding(index, name, dict(files), traceback.format_exc())
                findings.setdefault((type(error), frame.filename, frame.lineno), finding)
            tally[name, outcome] += 1
    return tally, list(findings.values())
