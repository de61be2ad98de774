"""How a solver can fail to answer, and what tells one such failure from another."""

import re
import traceback
from typing import Literal

from robust_cp.runtime.errors import show

EXTRA_LINE = "extra line"  # the `SolverFault.cause` of a stream with more lines than markets
UNFLUSHED = "flush"  # the cause of an answer that was held back
_DETAIL_SHOWN = 300  # characters
# What changes in a message from market to market: lists, quoted names, numbers and paths.
_PARTICULARS = re.compile(r"""[\[({].*|'[^']*'|"[^"]*"|\S*[\d/\\]\S*""", re.S)


class SolverFault(Exception):
    """The solver gave no usable answer. Two faults of one `kind` and `cause` are the same bug."""

    def __init__(
        self, kind: Literal["crash", "hang", "garbage"], detail: str, cause: str = ""
    ) -> None:
        super().__init__(detail)
        self.kind, self.cause = kind, cause


def raised(error: BaseException) -> SolverFault:
    """The fault of a function that raised this error. Its cause has the line and the `gist`."""
    frames = list(traceback.walk_tb(error.__traceback__))
    location = ""
    if frames and not isinstance(error, RecursionError):  # That can occur on any line.
        frame, line = frames[-1]
        location = f"{frame.f_code.co_name}, line {line}"
    message = traceback.format_exception_only(error)[0].strip().partition(": ")[2]
    name = type(error).__name__
    detail = f"raised {name}: {message}".removesuffix(": ")[:_DETAIL_SHOWN]
    return SolverFault("crash", detail, f"{name} in {location}: {gist(message)}")


def died(code: int, errors: str) -> SolverFault:
    """The fault of a command that ended with this exit code and standard error."""
    last_line = errors.rpartition("\n")[2][:200]
    # Python names the innermost frame last, and most other languages name it first.
    locations = re.findall(r'File ".+?", line \d+', errors)[-1:] or re.findall(r"\.\w+:\d+", errors)
    detail = f"ended with exit code {code}: {last_line}".rstrip(": ")
    return SolverFault("crash", detail, f"{code} in {''.join(locations[:1])}: {gist(last_line)}")


def hung(seconds: float) -> SolverFault:
    """The fault of a solver that gave no answer in time."""
    return SolverFault("hang", f"gave no answer in {seconds:g} s")


def unflushed() -> SolverFault:
    """The fault of a stream that held its answer back."""
    detail = "gave no answer until its input ended. It must flush its output after each line"
    return SolverFault("hang", detail, UNFLUSHED)


def extra_line(output: str) -> SolverFault:
    """The fault of a stream whose `output` ends in more lines than it had markets."""
    detail = (
        f"printed an extra line, for this market or an earlier one, in {show(output)}. "
        "Print one line for each market, and anything else on standard error"
    )
    return SolverFault("garbage", detail, EXTRA_LINE)


def gist(message: str) -> str:
    """A message without the particulars of the market.

    >>> gist("w3 ranks 'f1' twice: [f1, f1]")
    'ranks twice:'
    """
    return " ".join(_PARTICULARS.sub("", message[:_DETAIL_SHOWN]).split())
