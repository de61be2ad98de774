"""Time limits and Ctrl-C, in every stage of an oracle."""

import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from itertools import count

import pytest

from benchmarks.interrupts import barrage
from robust_cp.oracles.cpsat_model import Model
from robust_cp.oracles.sat_encoding import LadderFormula
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines import cpsat
from robust_cp.runtime.engines.glop import LinearRow, Program
from robust_cp.runtime.engines.sat import SatSolver
from robust_cp.runtime.errors import TimeLimitError
from robust_cp.runtime.loading import load
from robust_cp.solver.method_table import METHODS
from tests.oracles.cases import as_cpsat, three_sat, xor
from tests.samples import ROOT

ORACLES = [name for name, method in METHODS.items() if method.oracle]
PAUSE = 0.25


class Countdown(Deadline):
    """Passes at a given look at the clock, whatever the time."""

    def __init__(self, looks=-1):
        super().__init__()
        self.can_expire, self.left, self.looks = True, looks, 0

    def check(self):
        if self.looks == self.left:
            raise self.error()
        self.looks += 1


@pytest.mark.parametrize("name", ORACLES)
def test_a_passed_deadline_is_never_an_answer(name):
    with pytest.raises(TimeLimitError):
        METHODS[name].solve(xor(2), Deadline(0))
    with pytest.raises(TimeLimitError):
        METHODS[name].count(xor(2), Deadline(0))


@pytest.mark.parametrize("name", ORACLES)
def test_a_listing_is_whole_or_raises_wherever_the_deadline_falls(name):
    problem = xor(3)
    for looks in count():
        try:
            found = METHODS[name].count(problem, Countdown(looks))
        except TimeLimitError:
            continue
        assert found == 3 and looks > 10
        break


@pytest.mark.parametrize(
    "encode", [lambda *given: list(LadderFormula(*given).clauses()), Model], ids=["sat", "cpsat"]
)
def test_encoding_looks_at_the_clock_at_least_once_for_each_list(encode):
    """Work is counted in calls and returns, which do not vary with the machine's load."""
    longest = []
    for size in (8, 32):
        clock, problem, events = Countdown(), xor(size), {}

        def record(*_, clock=clock, events=events):
            events[clock.looks] = events.get(clock.looks, 0) + 1

        sys.setprofile(record)
        try:
            encode(problem, clock)
        finally:
            sys.setprofile(None)
        longest.append(max(events.values()))
    assert longest[1] <= 6 * longest[0]  # a list grows 4 times, and the market 16


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_every_stage_and_leaves_the_solvers_usable():
    command = [sys.executable, "-m", "tests.runtime.engines.interrupted"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as child:
        try:
            for _ in range(7):
                task = child.stdout.readline()
                time.sleep(PAUSE)
                child.send_signal(signal.SIGINT)
                assert child.stdout.readline() == "interrupted\n", task
            assert child.stdout.read() == "10 10\n"
            assert child.wait() == 0
        finally:
            child.kill()


def _cadical(deadline):
    with SatSolver(deadline) as solver:
        solver.add_all(three_sat(600))
        solver.solve()


def _cpsat(deadline):
    proto = cpsat.parse(as_cpsat(three_sat(600), 600), Deadline())
    assert cpsat.minimise(proto, deadline).status == "unknown"
    raise deadline.error()


def _glop(deadline):
    rows = [LinearRow([abs(x) - 1 for x in clause], [], 1, False) for clause in three_sat(600)]
    program = Program(600, rows, deadline)
    while True:
        program.minimise([1] * 600)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("ignored", [False, True], ids=["own handler", "SIG_IGN"])
@pytest.mark.parametrize("search", [_cadical, _cpsat, _glop])
def test_the_users_choice_of_what_ctrl_c_does_is_kept(search, ignored):
    """Another process sends the signals, since no thread of this one runs during a SAT call."""
    heard = []
    handler = signal.SIG_IGN if ignored else lambda *_: heard.append(True)
    previous = signal.signal(signal.SIGINT, handler)
    script = (
        "import os, signal, time\nprint(flush=True)\n"
        f"while True: os.kill({os.getpid()}, signal.SIGINT); time.sleep(0.01)"
    )
    sender = subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE)
    try:
        sender.stdout.readline()
        with pytest.raises((TimeLimitError, KeyboardInterrupt)) as ended:
            search(Deadline(0.3))
    finally:
        sender.kill()
        sender.communicate()
        kept = signal.signal(signal.SIGINT, previous)
    assert ended.type is TimeLimitError
    assert kept is handler and bool(heard) != ignored


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.usefixtures("interruptible")
def test_a_library_finishes_loading_after_ctrl_c(tmp_path, monkeypatch):
    (tmp_path / "made_up_library.py").write_text(
        "import signal, sys, threading\n"
        "signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)\n"
        "whole = sys.interrupted.wait(60)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "interrupted", threading.Event(), raising=False)
    with pytest.raises(KeyboardInterrupt):
        load("made_up_library")
    sys.interrupted.set()
    assert load("made_up_library").whole
    with pytest.raises(ModuleNotFoundError):
        load("no_such_library")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_every_method_answers_rightly_after_an_interrupt_at_a_random_moment():
    """A slice of `python -m benchmarks.interrupts`."""
    tally = barrage(2 * len(METHODS))
    assert (tally.hangs, tally.crashes, tally.wrong) == ([], [], [])
    assert {work.split(":")[0] for work in tally.survived} == set(METHODS)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("fault", "reaction"),
    [("hangs", "time.sleep(60)"), ("crashes", "os._exit(1)"), ("wrong", "print('a\\nwrong')")],
)
def test_the_watchdog_sees_each_kind_of_fault(tmp_path, monkeypatch, fault, reaction):
    (tmp_path / "faulty.py").write_text(
        f"import os, signal, time\nsignal.signal(signal.SIGINT, lambda *_: {reaction})\n"
        "print('work')\ntime.sleep(60)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    tally = barrage(1, target="faulty", patience=0.5 if fault == "hangs" else 60)
    assert len(getattr(tally, fault)) == 1 and not tally.survived


def test_no_python_code_runs_when_a_sat_solver_is_discarded():
    """Ctrl-C would be lost in it."""
    with SatSolver(Deadline()) as solver:
        assert solver.solve()
    inner, called = weakref.ref(solver._solver), []
    sys.setprofile(lambda frame, event, _: event == "call" and called.append(frame.f_code.co_name))
    try:
        del solver
    finally:
        sys.setprofile(None)
    assert (inner(), called) == (None, [])
