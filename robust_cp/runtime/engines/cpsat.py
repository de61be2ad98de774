"""CP-SAT, made to obey a deadline and Ctrl-C, and to stream its solutions.

A model is a `cp_model.CpModel` or a bare `cp_model_helper.CpModelProto`. Only the helper module
is loaded here, because `cp_model` brings pandas with it.
"""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines.cpsat_thread import SolverThread, helper
from robust_cp.runtime.errors import InternalError

SolverStatus: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
OnSolution: TypeAlias = Callable[[list[int], int], None]  # the values, and the bound so far
# How to minimise. "lp" puts every constraint into the linear relaxation, and suits a model in which
# that is tight. "lp_as_written" also leaves out presolve and the simplifying of clauses.
Strategy: TypeAlias = Literal["default", "lp", "lp_as_written"]

_SMALL = 1_500  # variables and constraints; below it, setting up costs more than searching
# The limit is in the solver's deterministic seconds, so that answers do not vary with the load.
_QUICK_SEARCH_WORK = 0.002
_QUICK_SEARCH_SOLUTIONS = 64
_PARSE_BATCH = 5_000
_STATUSES: dict[str, SolverStatus] = {
    "OPTIMAL": "optimal",
    "FEASIBLE": "feasible",
    "INFEASIBLE": "infeasible",
    "UNKNOWN": "unknown",
}


@dataclass(frozen=True)
class Outcome:
    """How a minimisation ended.

    The statuses "feasible" and "unknown" mean that a limit was hit, with and without a solution.
    """

    status: SolverStatus
    values: list[int] | None  # the best solution, by variable index
    bound: int  # no solution has a lower objective; 0 for a model without one


def parse(fields: Sequence[str], deadline: Deadline) -> Any:
    """The model with these top-level fields, each in the text format of protocol buffers."""
    proto = helper().CpModelProto()
    for first in range(0, len(fields), _PARSE_BATCH):
        deadline.check()
        if not proto.merge_text_format("\n".join(fields[first : first + _PARSE_BATCH])):
            raise InternalError("CP-SAT could not read the model.")
    return proto


def minimise(
    model: Any,
    deadline: Deadline,
    on_solution: OnSolution | None = None,
    *,
    work: float = math.inf,
    strategy: Strategy = "default",
    enough: Callable[[list[int]], bool] | None = None,
) -> Outcome:
    """The best solution within the deadline. Without an objective, any solution is optimal.

    The same model gives the same optimum on every run, whatever the number of cores.

    `on_solution(values, bound)` is called on this thread for each improving solution. However the
    search ends, Ctrl-C included, the last call is for the best one found, which may come twice.

    `work` limits the search in the solver's deterministic seconds, which do not vary with the load.
    A long search also ends, as "feasible", at the first solution whose values are `enough`.
    """
    proto = getattr(model, "proto", model)
    report = on_solution or (lambda values, bound: None)
    if not deadline.remaining():
        return Outcome("unknown", None, _bound_from_domains(proto))
    response = _quick_search(proto, deadline, listing=False)
    if response is not None:
        outcome = _outcome(proto, response)
        if outcome.values is not None:
            report(outcome.values, outcome.bound)
        return outcome
    parameters = _optimising_parameters(proto, deadline, strategy)
    parameters.max_deterministic_time = work
    search = SolverThread(proto, parameters, _values_and_bound)
    reported = None
    try:
        search.start()
        while (found := search.take(deadline)) is not None:
            report(*found)
            if enough is not None and enough(found[0]):
                search.stop()
                return Outcome("feasible", *found)
            reported = found
        search.stop()
    except KeyboardInterrupt:
        search.stop()
        if search.latest is not None:
            report(*search.latest)
        raise
    finally:
        search.stop(patience=0)
    response = search.result()
    if response is not None:
        outcome = _outcome(proto, response)
    elif search.latest is not None:
        outcome = Outcome("feasible", *search.latest)
    else:
        outcome = Outcome("unknown", None, _bound_from_domains(proto))
    if outcome.values is not None and (outcome.values, outcome.bound) != reported:
        report(outcome.values, outcome.bound)
    return outcome


def _values_and_bound(solution: Any) -> tuple[list[int], int]:
    return list(solution.Response().solution), _integer_bound(solution.BestObjectiveBound())


def _outcome(proto: Any, response: Any) -> Outcome:
    status = _status(response)
    if status in ("infeasible", "unknown"):  # the response's values and bound mean nothing
        return Outcome(status, None, _bound_from_domains(proto))
    return Outcome(status, list(response.solution), _integer_bound(response.best_objective_bound))


def _integer_bound(bound: float) -> int:
    """Round a lower bound up, less a margin: floating point can make a large one too high."""
    return math.ceil(bound - 1e-6) - int(abs(bound)) // 2**30


def solutions(
    model: Any, variable_indices: Sequence[int], deadline: Deadline
) -> Generator[list[int], None, None]:
    """The values of these variables in each solution of a model without an objective.

    Solutions that differ only in other variables come once each, so define those fully.
    Closing or dropping the iterator stops the search. Raises `TimeLimitError` unless complete.
    """
    proto = getattr(model, "proto", model)
    if proto.has_objective():
        raise InternalError("CP-SAT cannot list the solutions of a model with an objective.")
    deadline.check()
    indices = [int(index) for index in variable_indices]
    response = _quick_search(proto, deadline, listing=True)
    if response is not None:
        for solution in response.additional_solutions:
            deadline.check()
            yield list(map(solution.values.__getitem__, indices))
        return
    parameters = _parameters(deadline)
    parameters.enumerate_all_solutions = True
    search = SolverThread(
        proto, parameters, lambda found: list(map(found.SolutionIntegerValue, indices))
    )
    try:
        search.start()
        while (found := search.take(deadline)) is not None:
            yield found
    finally:
        search.stop()
    # Past the deadline, the search may be complete while some of its solutions are still unread.
    if not deadline.remaining() or _status(search.result()) not in ("optimal", "infeasible"):
        raise deadline.error()


def _quick_search(proto: Any, deadline: Deadline, *, listing: bool) -> Any:
    """Try a short search, without presolve or a thread, on a small model.

    Returns the response if that settles the model, and otherwise None. On a small model, presolve
    and a thread cost several times as much as the search itself.
    """
    if not _is_small(proto):
        return None
    parameters = _parameters(deadline)
    parameters.max_deterministic_time = _QUICK_SEARCH_WORK
    parameters.cp_model_presolve = parameters.use_sat_inprocessing = False
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.linearization_level = 0
    if listing:
        parameters.enumerate_all_solutions = True
        parameters.fill_additional_solutions_in_response = True
        parameters.solution_pool_size = _QUICK_SEARCH_SOLUTIONS
    solver: Any = helper().SolveWrapper()
    solver.set_parameters(parameters)
    response = solver.solve(proto)
    if len(response.additional_solutions) >= _QUICK_SEARCH_SOLUTIONS:
        return None  # a full pool drops solutions, and the status does not show it
    return response if _status(response) in ("optimal", "infeasible") else None


def _is_small(proto: Any) -> bool:
    return len(proto.variables) + len(proto.constraints) < _SMALL


def _status(response: Any) -> SolverStatus:
    if response.status.name not in _STATUSES:
        raise InternalError(f"CP-SAT refused the model: {response.solution_info}")
    return _STATUSES[response.status.name]


def _parameters(deadline: Deadline) -> Any:
    parameters = helper().SatParameters()
    parameters.catch_sigint_signal = False  # it would swallow Ctrl-C and report a time-out
    parameters.max_time_in_seconds = deadline.remaining()
    # With several workers, the optimum found varies from run to run. They also lose solutions of a
    # listing, while the status is still OPTIMAL.
    parameters.num_workers = 1
    return parameters


def _optimising_parameters(proto: Any, deadline: Deadline, strategy: Strategy) -> Any:
    """On a large model, the one worker alternates complete and large-neighbourhood search."""
    parameters = _parameters(deadline)
    if not proto.has_objective():
        return parameters
    if strategy != "default":
        parameters.linearization_level = 2
    if strategy == "lp_as_written":
        parameters.cp_model_presolve = parameters.use_sat_inprocessing = False
    if not _is_small(proto):
        parameters.interleave_search = True
        parameters.subsolvers.append("default_lp" if strategy == "default" else "max_lp")
        parameters.use_feasibility_jump = parameters.use_feasibility_pump = False
    return parameters


def _bound_from_domains(proto: Any) -> int:
    """A trivial lower bound: the objective with each variable at its cheaper extreme."""
    if not proto.has_objective():
        return 0
    bound = math.floor(proto.objective.offset)
    for variable, weight in zip(proto.objective.vars, proto.objective.coeffs, strict=True):
        if variable < 0:  # ~v stands for the negative of variable v
            variable, weight = ~variable, -weight
        domain = list(proto.variables[variable].domain)
        bound += min(weight * domain[0], weight * domain[-1])
    return int(bound)
