"""Runs someone else's solver, a Python function or a command, and reads its answer."""

import ctypes
import json
import os
import platform
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from robust_cp.errors import MarketError, TimeLimitError, show
from robust_cp.market import Assignment, Market
from robust_cp.market.objectives import OPTIMAL_CHOICES

PROMISES = ("decision", *OPTIMAL_CHOICES, "all")
MAX_OUTPUT = 64 * 2**20  # bytes
MAX_LISTED = 100_000

_running: dict["subprocess.Popen[bytes]", str] = {}  # each command under way, with its folder


class SolverFault(Exception):
    """The solver gave no usable answer. `kind` is "crash", "hang" or "garbage"."""

    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(detail)
        self.kind = kind


@dataclass(frozen=True)
class Solver:
    """`source` is a function of the market's document, or a command with {} for its file.

    `script` is the command's first argument, if that is a file where the run was started.
    """

    source: Callable[[dict[str, Any]], object] | str
    promise: str = "decision"
    time_limit: float = 10.0
    script: str | None = None

    def require_present(self) -> None:
        """Raise `MarketError` if this machine lacks the command: no market is to blame."""
        if not isinstance(self.source, str):
            return
        missing = _split(self.source)[0]
        if shutil.which(missing) is not None:
            if self.script is None or os.path.isfile(self.script):
                return
            missing = self.script
        raise MarketError(
            f"--command: the worker on {platform.node()} cannot find {show(missing)} from its "
            f"folder {os.getcwd()}. Install it on every worker, and give its full path."
        )

    def answers(self, market: Market) -> list[Assignment]:
        """The matchings that it gives: at most one, unless it promises them all."""
        document = market.to_dict(full=True)
        document.pop("expected", None)
        document["capacities"] = dict(zip(market.firms, market.capacities.tolist(), strict=True))
        listing, source = self.promise == "all", self.source
        if isinstance(source, str):
            given = _parse(_run(source, document, self.time_limit), listing)
        else:
            given = _call(lambda: _returned(source(document), listing), self.time_limit)
        try:
            return [market.indexed(matching, "its matching") for matching in given]
        except MarketError as error:
            raise SolverFault("garbage", str(error)) from None


def command_words(command: str) -> list[str]:
    """The words of a command that can be run here; `MarketError` if it cannot."""
    words = _split(command)
    if not any("{}" in word for word in words[1:]):
        raise MarketError("--command: put {} where the market's file goes, as './solver {}'.")
    if shutil.which(words[0]) is None:
        raise MarketError(
            f"--command: cannot run {show(words[0])}. "
            "Give an executable program, or put its interpreter first."
        )
    return words


def _split(command: str) -> list[str]:
    """Split as a shell would, though none is involved. On Windows a backslash is part of a path."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if sys.platform == "win32":
        words.escape = ""
    try:
        return list(words)
    except ValueError as error:
        raise MarketError(f"--command: {error}. Check its quotes.") from None


def abandon() -> None:
    """Stop the commands under way, before this process ends without unwinding."""
    for process, folder in list(_running.items()):
        _kill(process)
        shutil.rmtree(folder, ignore_errors=True)


def _returned(value: Any, listing: bool) -> list[object]:
    if value is None:
        return []
    if not listing and hasattr(value, "status"):  # the result of `solve`
        return _from_result({"status": value.status, "matching": value.matching})
    if listing and isinstance(value, Iterable) and not isinstance(value, Mapping | str):
        return list(islice(value, MAX_LISTED))
    if listing:
        raise SolverFault("garbage", f"returned {show(value)}, not a list of matchings")
    return [value]


def _from_result(result: object) -> list[object]:
    if isinstance(result, dict):
        status, matching = result.get("status"), result.get("matching")
        if status == "unknown":
            raise TimeLimitError("The solver gave up.")
        if (status, matching is None) in (("found", False), ("none", True)):
            return [] if matching is None else [matching]
    raise SolverFault("garbage", f'gave {show(result)}, not a "status" with its "matching"')


def _call(function: Callable[[], list[object]], seconds: float) -> list[object]:
    """On a thread of this process, so that closures and debuggers work and a hang can be left."""
    outcome: list[Any] = []

    def run() -> None:
        try:
            outcome.append(function())
        except BaseException as error:
            outcome.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        thread.join(min(seconds, threading.TIMEOUT_MAX))
        finished = outcome[:1]
    finally:
        if not outcome:  # Ends the thread at its next line of Python.
            ident = ctypes.c_ulong(thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))
    if not finished:
        raise SolverFault("hang", f"gave no answer in {seconds:g} s")
    if isinstance(finished[0], SolverFault | TimeLimitError | KeyboardInterrupt):
        raise finished[0]
    if isinstance(finished[0], BaseException):
        raise SolverFault("crash", f"raised {type(finished[0]).__name__}: {finished[0]}"[:300])
    return list(finished[0])


def _run(command: str, document: dict[str, Any], seconds: float) -> tuple[int, str, str]:
    """The command's exit code, its output, and the last line of its errors."""
    with tempfile.TemporaryDirectory(prefix="robust-cp-") as folder:
        market, out, err = (Path(folder, name) for name in ("market.json", "out", "err"))
        market.write_text(json.dumps(document), encoding="ascii")
        words = [word.replace("{}", str(market)) for word in _split(command)]
        with out.open("wb") as stdout, err.open("wb") as stderr:
            try:
                process = subprocess.Popen(
                    words,
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    start_new_session=True,
                )
            except OSError as error:
                raise SolverFault("crash", f"did not start: {error.strerror}") from None
        _running[process] = folder
        try:
            end = time.monotonic() + seconds
            while True:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.05)
                if out.stat().st_size + err.stat().st_size > MAX_OUTPUT:
                    raise SolverFault("garbage", f"printed over {MAX_OUTPUT // 2**20} MiB")
                if process.returncode is not None:
                    break
                if time.monotonic() > end:
                    raise SolverFault("hang", f"gave no answer in {seconds:g} s")
        finally:
            _kill(process)
            process.wait()
            del _running[process]
        output, errors = (path.read_text("utf-8-sig", "replace").strip() for path in (out, err))
    return process.returncode, output, errors.rpartition("\n")[2][:200]


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """The process and whatever it started."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    else:
        process.kill()


def _parse(ran: tuple[int, str, str], listing: bool) -> list[object]:
    code, output, complaint = ran
    if code == 3 and listing:
        raise TimeLimitError("The solver gave up.")
    # Exit 1 means "none", but it is also how most languages end on an uncaught error.
    if code not in (0, 1, 3) or (code and not output and not listing):
        raise SolverFault("crash", f"ended with exit code {code}: {complaint}".rstrip(": "))
    try:
        if listing:
            return [json.loads(line) for line in output.splitlines() if line.strip()]
        return _from_result(json.loads(output))
    except (ValueError, RecursionError):
        raise SolverFault("garbage", f"printed {show(output)}, which is not JSON") from None
