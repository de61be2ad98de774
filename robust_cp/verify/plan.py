"""What a run of `verify` does. It is all that a worker needs to draw and judge any market."""

from dataclasses import dataclass, field

from robust_cp import __version__
from robust_cp.market import Problem
from robust_cp.market.ties import Ties
from robust_cp.methods import METHODS, PRINTED, Method
from robust_cp.verify import exhaustive, mix
from robust_cp.verify.outside import Solver
from robust_cp.verify.scope import Scope

ALL_METHODS = {**METHODS, **PRINTED}
# Rows of the table that are no method: the dispatcher, the checkers, and checks of another sort.
AUTO, CHECK, CERTIFICATES, METAMORPHIC = "auto", "check", "certificates", "metamorphic"
EXTRAS = (AUTO, CHECK, CERTIFICATES, METAMORPHIC)
EXPECTED, SOLVER = "expected", "solver"


@dataclass(frozen=True)
class Plan:
    """With no `methods` and no `solver`, everything is tested. Rules left None are drawn."""

    seed: int = 0
    scope: Scope = field(default_factory=Scope)
    ties: Ties | None = None
    independent: bool | None = None
    methods: tuple[str, ...] = ()
    solver: Solver | None = None
    time_limit: float = 60.0  # for each call of one of our methods
    exhaustive: int | None = None  # every market of this size, in place of random ones
    up_to_renaming: bool = False
    version: str = __version__

    @property
    def subjects(self) -> tuple[str, ...]:
        """What is under test. Oracles run beside it as needed."""
        return self.methods + (SOLVER,) * (self.solver is not None) or (*METHODS, *EXTRAS)

    def methods_for(self, problem: Problem) -> list[Method]:
        """The subjects, and at least two oracles."""
        second = "cpsat" if METHODS["brute"].refusal(problem) else "brute"
        names = {"sat", second, *self.subjects}
        return [method for name, method in ALL_METHODS.items() if name in names]

    def problem(self, index: int) -> tuple[Problem, int]:
        """Market number `index`, and how many markets it stands for."""
        if self.exhaustive is not None:
            market, weight = exhaustive.market(self.exhaustive, index, self.up_to_renaming)
            return Problem(market, self.ties or "super", bool(self.independent)), weight
        return mix.draw(self.seed, index, self.scope, self.ties, self.independent, self._wants), 1

    def _wants(self, problem: Problem) -> bool:
        return any(
            name not in ALL_METHODS or not ALL_METHODS[name].refusal(problem)
            for name in self.subjects
        )
