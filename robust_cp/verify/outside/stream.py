"""Keeps one process of a command, which reads a market a line and prints an answer a line."""

import atexit
import json
import math
import os
import shutil
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from robust_cp.runtime.deadline import Deadline
from robust_cp.verify.outside import command
from robust_cp.verify.outside.command import MAX_OUTPUT, POLL, Printed
from robust_cp.verify.outside.faults import SolverFault, extra_line, hung, unflushed

# Nothing tells a cluster's worker that a run is over, so a process left alone this long is ended.
IDLE_SECONDS = 60.0
EXIT_SECONDS = 1.0  # for a process to end by itself, once its input has ended
START_SECONDS = 60.0  # for a process to start, on top of its first market's time
# An audit costs a start. After so many without an extra line, wrong answers are taken as they come.
CLEAN_AUDITS = 5
_CHUNK = 2**16  # bytes


@dataclass
class _History:
    """What the earlier processes of a command have shown."""

    start_seconds: float
    clean_audits: int = 0


_streams: dict[tuple[int, str], "_Stream"] = {}  # by the thread that uses it, and the command


def ask_stream(line: str, market: str, seconds: float, clock: Deadline) -> Printed:
    """Put a market's JSON to this thread's process of the command `line`, started as needed."""
    key = threading.get_ident(), line
    while True:
        if key not in _streams or _streams[key].closed:
            history = _streams[key].history if key in _streams else _History(START_SECONDS)
            _streams[key] = _Stream(line, history)
        stream = _streams[key]
        was_new = not stream.answers
        printed = stream.ask(market, seconds, clock)
        # A process may exit between two markets. That is no fault of this market, so it is put to a
        # new process, whose response stands.
        exited_quietly = printed.code == 0 and not printed.output and printed.fault is None
        if was_new or not exited_quietly:
            return printed


def audit_stream(line: str, clock: Deadline, *, always: bool = False) -> SolverFault | None:
    """End this thread's process of the command, and give its fault if it printed an extra line.

    Nothing ties a line to its market. So an extra line that comes late is read as the next answer,
    and the one sure sign of it is an answer that is left over at the end.
    """
    stream = _streams.get((threading.get_ident(), line))
    if stream is None or (stream.history.clean_audits >= CLEAN_AUDITS and not always):
        return None
    return stream.audit(clock)


def holds_json(output: str) -> bool:
    """Whether any line could be an answer."""
    for line in output.splitlines():
        with suppress(ValueError, RecursionError):
            json.loads(line)
            return True
    return False


def close_streams() -> None:
    """End this thread's processes, so that the next market gets a new one."""
    for key in list(_streams):
        if key[0] == threading.get_ident():
            _streams.pop(key).close()


@atexit.register
def _close_all() -> None:
    for stream in list(_streams.values()):
        stream.close()


class _Stream:
    """A process of the command, with a watchdog thread that kills it when an answer is overdue.

    The watchdog lets the caller use blocking reads and writes, which work on every system.
    """

    def __init__(self, line: str, history: _History) -> None:
        self.history, self.answers = history, 0
        self._market = self._answer = ""  # the latest
        self._writing = False
        self.closed = False
        self._lock = threading.RLock()  # held while a market is under way
        self._due, self._idle_since = math.inf, time.monotonic()
        self._seconds, self._errors_before = 0.0, 0
        self._fault: SolverFault | None = None
        self._folder = tempfile.mkdtemp(prefix="robust-cp-")
        self._errors = Path(self._folder, "err")
        # Python buffers what it prints to a pipe, so a solver in Python would seem to hang.
        environment = {**os.environ, "PYTHONUNBUFFERED": "1"}
        pipe, words = subprocess.PIPE, command.split(line)
        try:
            with self._errors.open("ab") as errors:
                self._process = command.start(words, self._folder, pipe, pipe, errors, environment)
        except SolverFault:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin, self._process.stdout
        threading.Thread(target=self._watch, daemon=True).start()

    def ask(self, market: str, seconds: float, clock: Deadline) -> Printed:
        """The process's answer to a market. It is ended unless it prints exactly one line."""
        with self._lock:
            if self.closed:  # The watchdog has just closed it for being idle.
                return Printed("", "", code=0)
            began, starting = time.monotonic(), 0 if self.answers else self.history.start_seconds
            self._market, self._seconds = market, seconds
            self._due = began + min(seconds + starting, clock.remaining())
            self._write(market)
            self._answer, still_open = self._read()
            if not still_open:
                self._process.wait()
            self._due, self._idle_since = math.inf, time.monotonic()
            if self._answer and not self.answers:
                self._learn_from_first_answer(time.monotonic() - began)
            self.answers += 1
            printed = Printed(self._answer, self._new_errors(), None, self._fault)
            if not still_open:
                printed = printed._replace(code=self._process.returncode)
            # A line too many would be taken for the next market's answer.
            if not still_open or self._fault or "\n" in self._answer:
                self.close()
            return printed

    def audit(self, clock: Deadline) -> SolverFault | None:
        """Put the last market once more, end the input, and see if two answers are to come.

        Asking again tells a remark after each answer from a farewell at the end, which is harmless.
        """
        with self._lock:
            if self.closed:
                return None
            self._due = time.monotonic() + min(2 * self._seconds, clock.remaining())
            self._write(self._market)
            with suppress(OSError):
                self._input.close()
            lines, still_open, found = [self._answer], True, False
            while still_open and not found:
                output, still_open = self._read()
                lines += filter(str.strip, output.splitlines())
                found, lines = any(map(holds_json, lines[2:])), lines[:2]
            self.close()
            self.history.clean_audits += not found
            return extra_line("\n".join(lines)) if found else None

    def close(self) -> None:
        with self._lock:
            if self.closed:
                return
            self.closed = True
            if self._due != math.inf:  # An interruption cut its market short.
                command.kill(self._process)
            with suppress(OSError):
                self._input.close()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(EXIT_SECONDS)
            command.stop(self._process)
            self._output.close()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _learn_from_first_answer(self, seconds: float) -> None:
        """Shorten later starts, so that a real hang on a first market is not waited for long."""
        if self._input.closed:  # Only the end of its input brought the answer out.
            self._fault, self.history.start_seconds = unflushed(), 0
        else:
            self.history.start_seconds = min(START_SECONDS, 1 + 5 * seconds)

    def _write(self, market: str) -> None:
        self._writing = True
        with suppress(OSError, ValueError):  # If it has died, the end of its output says so.
            self._input.write(market.encode("ascii") + b"\n")
            self._input.flush()
        self._writing = False

    def _read(self) -> tuple[str, bool]:
        """The output up to the end of a line that is not blank, and whether the pipe is open."""
        output = bytearray()
        while chunk := os.read(self._output.fileno(), _CHUNK):
            output += chunk
            if len(output) > MAX_OUTPUT:
                self._kill_for(command.flooded())
                return "", False
            if b"\n" in chunk and b"\n" in output.lstrip():
                break
        return output.decode("utf-8-sig", "replace").strip(), bool(chunk)

    def _new_errors(self) -> str:
        """What the process has written to standard error since the previous market."""
        since, self._errors_before = self._errors_before, self._errors.stat().st_size
        errors = command.last_errors(self._errors, since) if self._errors_before > since else ""
        if self._errors_before > MAX_OUTPUT and os.name == "posix":  # Elsewhere it leaves a hole.
            os.truncate(self._errors, 0)
            self._errors_before = 0
        return errors

    def _kill_for(self, fault: SolverFault) -> None:
        self._fault = self._fault or fault
        command.kill(self._process)

    def _end_overdue(self) -> None:
        """Kill the process. If it has never answered, first see whether it only failed to flush."""
        self._fault = self._fault or hung(self._seconds)
        if not (self.answers or self._writing):
            with suppress(OSError, subprocess.TimeoutExpired):
                self._input.close()
                self._process.wait(EXIT_SECONDS)
        command.kill(self._process)

    def _watch(self) -> None:
        """The watchdog: end the process if it floods standard error, is overdue, or sits idle."""
        while not self.closed:
            with suppress(FileNotFoundError):  # It was closed a moment ago.
                if self._errors.stat().st_size - self._errors_before > MAX_OUTPUT:
                    self._kill_for(command.flooded())
            if time.monotonic() > self._due:
                self._end_overdue()
            elif self._due != math.inf and self._process.poll() is not None:
                command.kill(self._process)  # Its child processes may still hold the pipe open.
            elif self._due == math.inf and time.monotonic() > self._idle_since + IDLE_SECONDS:
                self.close()
            time.sleep(POLL)
