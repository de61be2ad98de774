"""The table of export formats."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from robust_cp.export import cpsat, dimacs, lp, minizinc
from robust_cp.market import Objective, Problem
from robust_cp.market.features import require_support
from robust_cp.runtime.deadline import Deadline


@dataclass(frozen=True)
class Format:
    """An export format. The features that it supports are declared in `market/features.py`."""

    name: str
    suffixes: tuple[str, ...]
    write: Callable[[Problem, Deadline, Objective | None], Iterator[str]]

    def text(
        self, problem: Problem, deadline: Deadline, optimal: Objective | None = None
    ) -> Iterator[str]:
        """The model as ASCII text, in pieces. Any refusal comes before the first piece."""
        require_support(problem, "export", self.name)
        return self.write(problem, deadline, optimal)


FORMATS = {
    row.name: row
    for row in (
        Format("dimacs", (".cnf", ".dimacs"), dimacs.text),
        Format("lp", (".lp",), lp.text),
        Format("cpsat", (".pbtxt", ".txtpb"), cpsat.text),
        Format("dzn", (".dzn",), minizinc.data),
        Format("mzn", (".mzn",), minizinc.with_model),
    )
}
