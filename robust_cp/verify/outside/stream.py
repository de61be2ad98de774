"""Keeps one process of a command, which reads a market a line and prints an answer a line."""

import atexit
import math
import os
import shutil
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from robust_cp.verify.outside import command
from robust_cp.verify.outside.command import MAX_OUTPUT, POLL, Printed
from robust_cp.verify.outside.faults import SolverFault, hung

# Nothing tells a cluster's worker that a run is over, so a process left alone this long is ended.
IDLE_SECONDS = 60.0
EXIT_SECONDS = 1.0  # for a process to end by itself, once its input has ended
_CHUNK = 2**16  # bytes

_streams: dict[tuple[int, str], "_Stream"] = {}  # by the thread that uses it, and the command


def ask_stream(line: str, market: str, seconds: float) -> Printed:
    """Put a market's JSON to this thread's process of the command `line`, started as needed."""
    key = threading.get_ident(), line
    while True:
        if key not in _streams or _streams[key].closed:
            _streams[key] = _Stream(line)
        stream = _streams[key]
        was_new = not stream.answers
        printed = stream.ask(market, seconds)
        # A process may exit between two markets. That is no fault of this market, so it is put to a
        # new process, whose response stands.
        exited_quietly = printed.code == 0 and not printed.output and printed.fault is None
        if was_new or not exited_quietly:
            return printed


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

    def __init__(self, line: str) -> None:
        self.answers = 0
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

    def ask(self, market: str, seconds: float) -> Printed:
        """The process's answer to a market. It is ended unless it prints exactly one line."""
        with self._lock:
            if self.closed:  # The watchdog has just closed it for being idle.
                return Printed("", "", code=0)
            self._seconds, self._due = seconds, time.monotonic() + seconds
            with suppress(OSError):  # If it has died, the end of its output says so.
                self._input.write(market.encode("ascii") + b"\n")
                self._input.flush()
            output, still_open = self._read()
            if not still_open:
                self._process.wait()
            self._due, self._idle_since = math.inf, time.monotonic()
            self.answers += 1
            printed = Printed(output, self._new_errors(), None, self._fault)
            if not still_open:
                printed = printed._replace(code=self._process.returncode)
            # A line too many would be taken for the next market's answer.
            if not still_open or self._fault or "\n" in output:
                self.close()
            return printed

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
        return command.last_errors(self._errors, since) if self._errors_before > since else ""

    def _kill_for(self, fault: SolverFault) -> None:
        self._fault = self._fault or fault
        command.kill(self._process)

    def _watch(self) -> None:
        """The watchdog: end the process if it floods standard error, is overdue, or sits idle."""
        while not self.closed:
            with suppress(FileNotFoundError):  # It was closed a moment ago.
                if self._errors.stat().st_size - self._errors_before > MAX_OUTPUT:
                    self._kill_for(command.flooded())
            if time.monotonic() > self._due:
                advice = "" if self.answers else ". It must flush its output after each line"
                self._kill_for(hung(self._seconds, advice))
            elif self._due != math.inf and self._process.poll() is not None:
                command.kill(self._process)  # Its child processes may still hold the pipe open.
            elif self._due == math.inf and time.monotonic() > self._idle_since + IDLE_SECONDS:
                self.close()
            time.sleep(POLL)
