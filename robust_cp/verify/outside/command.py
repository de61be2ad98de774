"""Runs a solver that is a command, and reads what it prints."""

import json
import os
import platform
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from robust_cp.errors import MarketError, TimeLimitError, show
from robust_cp.verify.outside.answers import SolverFault, matchings_in

MAX_OUTPUT = 64 * 2**20  # bytes
# The exit codes of `solve`, which a command may share.
_FOUND, _NONE, _GAVE_UP = 0, 1, 3

_running: dict["subprocess.Popen[bytes]", str] = {}  # each command under way, with its folder


def run_command(
    command: str, document: dict[str, Any], seconds: float, listing: bool
) -> list[object]:
    """The matchings that it prints for a market's document: at most one, unless `listing`."""
    code, output, last_error = _run(command, document, seconds)
    if code == _GAVE_UP and listing:
        raise TimeLimitError("The solver gave up.")
    # Exit 1 means "none", but it is also how most languages end on an uncaught error.
    failed_silently = code != _FOUND and not output and not listing
    if code not in (_FOUND, _NONE, _GAVE_UP) or failed_silently:
        raise SolverFault("crash", f"ended with exit code {code}: {last_error}".rstrip(": "))
    try:
        if listing:
            return [json.loads(line) for line in output.splitlines() if line.strip()]
        return matchings_in(json.loads(output))
    except (ValueError, RecursionError):
        raise SolverFault("garbage", f"printed {show(output)}, which is not JSON") from None


def require_command(command: str, script: str | None) -> None:
    """Raise `MarketError` if this machine lacks the command's program, or its `script`."""
    program = _split(command)[0]
    if shutil.which(program) is None:
        missing = program
    elif script is not None and not os.path.isfile(script):
        missing = script
    else:
        return
    raise MarketError(
        f"--command: the worker on {platform.node()} cannot find {show(missing)} from its "
        f"folder {os.getcwd()}. Install it on every worker, and give its full path."
    )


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


def abandon_commands() -> None:
    """Stop the commands under way, before this process ends without unwinding."""
    for process, folder in list(_running.items()):
        _kill(process)
        shutil.rmtree(folder, ignore_errors=True)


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
    """Kill the process and whatever it started."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    else:
        process.kill()
