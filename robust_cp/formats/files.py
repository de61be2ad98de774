"""Reads and writes whole files, and turns the operating system's errors into clear messages."""

import gc
import io
import os
import re
import stat
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from robust_cp.formats import limits
from robust_cp.runtime.deadline import Deadline, awaited
from robust_cp.runtime.errors import MarketError, TimeLimitError, did_you_mean

PathLike: TypeAlias = str | os.PathLike[str]
Content: TypeAlias = str | bytes | Iterable[str]

_CHUNK = 2**16


@contextmanager
def errors_at(place: object) -> Iterator[None]:
    """Put `place` before the message of a MarketError."""
    try:
        yield
    except MarketError as error:
        raise type(error)(f"{place}: {error}") from None


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the cycle collector, which would walk a growing document again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except TimeLimitError as error:
        # Free what was read so far, or the collector would walk all of it once it is back on.
        traceback.clear_frames(error.__traceback__)
        raise
    finally:
        if collecting:
            gc.enable()


def suffix_of(path: PathLike) -> str:
    return Path(path).suffix.lower()


def split_sheet(path: PathLike) -> tuple[str, str | None]:
    """The file and the sheet that `book.xlsx#Sheet` names.

    >>> split_sheet("round #2.xlsx#Firms"), split_sheet("round #2.csv")
    (('round #2.xlsx', 'Firms'), ('round #2.csv', None))
    """
    name = os.fspath(path)
    found = re.fullmatch(r"(.*\.xls[xm])#([^/\\]+)", name, re.IGNORECASE)
    return (found[1], found[2]) if found and not os.path.exists(name) else (name, None)


def read_bytes(path: PathLike, deadline: Deadline) -> bytes:
    """The content of a file or a pipe. The caller's `errors_at` names the file."""
    try:
        if os.path.isfile(path):
            return _content(path, deadline)
        return awaited(lambda: _content(path, deadline), deadline)  # A pipe may stay silent.
    except FileNotFoundError:
        raise MarketError(
            f"there is no such file.{_similar_file_hint(path)} Check the path."
        ) from None
    except IsADirectoryError:
        raise MarketError("this is a folder. Name a file in it.") from None
    except (MarketError, TimeLimitError):
        raise
    except (OSError, ValueError) as error:
        raise MarketError(f"cannot read it ({_reason(error)}). Check the path.") from None


def _content(path: PathLike, deadline: Deadline) -> bytes:
    deadline.check()
    with open(path, "rb", buffering=0) as file, io.BytesIO() as content:
        limits.require(os.fstat(file.fileno()).st_size, limits.MAX_FILE, "bytes")
        while chunk := file.read(_CHUNK):
            deadline.check()
            content.write(chunk)
            limits.require(content.tell(), limits.MAX_FILE, "bytes")  # A pipe states no size.
        return content.getvalue()


def require_writable(path: PathLike) -> None:
    """Fail now, not after a long solve, if `write_atomic` could not write here."""
    with _writing(path):
        if _descriptor(path) is None and not _is_stream(target := _target(path)):
            scratch = _scratch_beside(target)
            scratch.touch(exist_ok=False)
            scratch.unlink()


def write_atomic(path: PathLike, content: Content) -> None:
    """Write bytes, or text as UTF-8, so that the file is either whole or as it was.

    A symbolic link is followed, and a replaced file keeps its permissions. A pipe, a device or
    /dev/stdout cannot be replaced, so it is written to directly.
    """
    with _writing(path), _opened(path) as file:
        for piece in [content] if isinstance(content, str | bytes) else content:
            # A name read from JSON can hold a lone surrogate. UTF-8 cannot, so write its escape.
            file.write(piece.encode(errors="backslashreplace") if isinstance(piece, str) else piece)


def _opened(path: PathLike) -> AbstractContextManager[BinaryIO]:
    if (descriptor := _descriptor(path)) is not None:
        sys.stdout.flush()
        return open(descriptor, "wb", closefd=False)
    target = _target(path)
    return open(target, "wb") if _is_stream(target) else _replacing(target)


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    scratch = _scratch_beside(target)
    try:
        with open(scratch, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(scratch, stat.S_IMODE(target.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(scratch, target)
    except BaseException:
        scratch.unlink(missing_ok=True)
        raise


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # Let two kinds through: a closed pipe, and `TimeLimitError`, an OSError without an errno.
        if isinstance(error, BrokenPipeError) or error.errno is None:
            raise
        raise MarketError(
            f"{path}: cannot write it ({_reason(error)}). "
            "Choose another path, or close the program that holds the file."
        ) from None


def _descriptor(path: PathLike) -> int | None:
    """The open descriptor that a path stands for. Reopening it would undo a shell's `>>`."""
    folder, name = os.path.split(os.path.abspath(path))
    if folder in ("/dev/fd", "/proc/self/fd") and name.isascii() and name.isdigit():
        return int(name) if len(name) < 9 else None
    return {"stdout": 1, "stderr": 2}.get(name) if folder == "/dev" else None


def _target(path: PathLike) -> Path:
    name = os.fspath(path)
    if not name or "\0" in name:
        raise MarketError(f"{name!r} is not a file name. Give a path to write to.")
    target = Path(os.path.realpath(name))
    if target.is_dir() or name.endswith(("/", os.sep)):
        raise MarketError(f"{path}: this is a folder. Give the name of a file.")
    if not target.parent.is_dir():
        raise MarketError(f"{path}: its folder does not exist. Create it, or choose another path.")
    if target.exists() and not os.access(target, os.W_OK):
        raise MarketError(f"{path}: the file is read-only. Choose another path.")
    return target


def _is_stream(target: Path) -> bool:
    return target.exists() and not target.is_file()


def _scratch_beside(target: Path) -> Path:
    # Unlike tempfile, this gives a new file the permissions that the umask asks for.
    return target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")


def _similar_file_hint(path: PathLike) -> str:
    try:
        return did_you_mean(Path(path).name, os.listdir(Path(path).parent))
    except (OSError, ValueError):
        return ""


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
