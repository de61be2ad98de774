"""Each export format, stated once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from robust_cp.export import cpsat, dimacs, lp, minizinc
from robust_cp.market import Objective, Problem
from robust_cp.runtime.deadline import Deadline


@dataclass(frozen=True)
class Format:
    """`text` gives ASCII in pieces, and refuses a problem before the first piece."""

    suffixes: tuple[str, ...]
    text: Callable[[Problem, Deadline, Objective | None], Iterator[str]]


FORMATS = {
    "dimacs": Format((".cnf", ".dimacs"), dimacs.text),
    "lp": Format((".lp",), lp.text),
    "cpsat": Format((".pbtxt", ".txtpb"), cpsat.text),
    "dzn": Format((".dzn",), minizinc.data),
    "mzn": Format((".mzn",), minizinc.with_model),
}
