"""Runs a solver that is a command, once for each market."""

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
from typing import IO, NamedTuple, TypeAlias

from robust_cp.runtime.errors import MarketError, show
from robust_cp.verify.outside.faults import SolverFault, hung

Process: TypeAlias = "subprocess.Popen[bytes]"

MAX_OUTPUT = 64 * 2**20  # bytes
PRINTED_KEPT = 4_000  # bytes, from the end
POLL = 0.05  # seconds

_running: dict[Process, str] = {}  # each command under way, with its folder


class Printed(NamedTuple):
    """What a command wrote for one market. `code` is None while a stream is still running."""

    output: str
    errors: str
    code: int | None = None
    fault: SolverFault | None = None  # if it had to be stopped


def run_command(command: str, market: str, seconds: float) -> Printed:
    """Run the command on a market's JSON.

    The path of a file with the JSON replaces each {} in its arguments. If there is none, the JSON
    goes to standard input.
    """
    with tempfile.TemporaryDirectory(prefix="robust-cp-") as folder:
        path, out, err = (Path(folder, name) for name in ("market.json", "out", "err"))
        path.write_text(market + "\n", encoding="ascii")
        words = split(command)
        source = os.devnull if any("{}" in word for word in words[1:]) else path
        words[1:] = [word.replace("{}", str(path)) for word in words[1:]]
        with open(source, "rb") as stdin, out.open("wb") as stdout, err.open("wb") as stderr:
            process = start(words, folder, stdin, stdout, stderr)
        try:
            fault = _wait(process, seconds, out, err)
        finally:
            stop(process)
        output = "" if fault else out.read_text("utf-8-sig", "replace").strip()
        return Printed(output, last_errors(err), process.returncode, fault)


def require_command(command: str, script: str | None) -> None:
    """Raise `MarketError` if this machine lacks the command's program, or its `script`."""
    program = split(command)[0]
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
    words = split(command) or [""]
    if shutil.which(words[0]) is None:
        raise MarketError(
            f"--command: cannot run {show(words[0])}. "
            "Give an executable program, or put its interpreter first."
        )
    return words


def abandon_commands() -> None:
    """Stop the commands under way, before this process ends without unwinding."""
    for process, folder in list(_running.items()):
        kill(process)
        shutil.rmtree(folder, ignore_errors=True)


def split(command: str) -> list[str]:
    """Split as a shell would, though none is involved. On Windows a backslash is part of a path."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if sys.platform == "win32":
        words.escape = ""
    try:
        return list(words)
    except ValueError as error:
        raise MarketError(f"--command: {error}. Check its quotes.") from None


def start(
    words: list[str],
    folder: str,
    stdin: IO[bytes] | int,
    stdout: IO[bytes] | int,
    stderr: IO[bytes],
    environment: dict[str, str] | None = None,
) -> Process:
    """Start a command, which must be ended with `stop`. `folder` holds its temporary files."""
    try:
        process = subprocess.Popen(
            words,
            stdin=stdin,
            stdout=stdout,
            stderr=stderr,
            env=environment,
            start_new_session=True,
        )
    except OSError as error:
        raise SolverFault("crash", f"did not start: {error.strerror}") from None
    _running[process] = folder
    return process


def stop(process: Process) -> None:
    kill(process)
    process.wait()
    del _running[process]


def kill(process: Process) -> None:
    """Kill the process and whatever it started."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    else:
        process.kill()


def last_errors(path: Path, since: int = 0) -> str:
    """The end of what a command wrote to standard error, from byte `since` on."""
    with path.open("rb") as errors:
        return last_printed(errors, since).strip()


def last_printed(file: IO[bytes], since: int = 0) -> str:
    """The end of a file of a solver's output, from byte `since` on. Dots mark a cut."""
    start = file.seek(max(since, file.seek(0, os.SEEK_END) - PRINTED_KEPT))
    text = file.read(PRINTED_KEPT).decode("utf-8-sig", "replace")
    return f"...{text}" if start > since else text


def flooded() -> SolverFault:
    """The fault of a command that printed more than `MAX_OUTPUT`."""
    return SolverFault("garbage", f"printed over {MAX_OUTPUT // 2**20} MiB", "flood")


def _wait(process: Process, seconds: float, *outputs: Path) -> SolverFault | None:
    """Wait for the process to end. Returns a fault if it prints too much or runs out of time."""
    end = time.monotonic() + seconds
    while True:
        with suppress(subprocess.TimeoutExpired):
            process.wait(POLL)
        if sum(path.stat().st_size for path in outputs) > MAX_OUTPUT:
            return flooded()
        if process.returncode is not None:
            return None
        if time.monotonic() > end:
            return hung(seconds)
