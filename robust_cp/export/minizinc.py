"""The market as data for models/robust.mzn, alone or together with that model."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import assert_never

import numpy as np

from robust_cp.export.legend import heading
from robust_cp.export.objective import WeightedObjective, weigh_objective
from robust_cp.market import Lists, Pair, Problem
from robust_cp.market.objectives import Objective
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.errors import MarketError, TooLargeError

MAX_CELLS = 50_000_000  # the tables of ranks are dense
MAX_INTEGER = 2**31 - 2  # in Gecode, the solver that comes with MiniZinc


def data(problem: Problem, deadline: Deadline, optimal: Objective | None = None) -> Iterator[str]:
    """A .dzn file. Agents are numbered from 1, and a rank of 0 means not listed."""
    if optimal is not None:
        raise MarketError(
            "MiniZinc data holds no objective. Use --format mzn, which has the model."
        )
    _require_small_tables(problem)
    yield heading(problem, None, "%")
    yield from _parameters(problem, deadline)


def with_model(
    problem: Problem, deadline: Deadline, optimal: Objective | None = None
) -> Iterator[str]:
    """A .mzn file that runs by itself: the model, the data and the objective."""
    _require_small_tables(problem)
    goal = None
    if optimal is not None:
        goal = weigh_objective(problem, optimal, deadline)
        workers = len(problem.market.workers)
        goal.require_within(MAX_INTEGER, "Gecode's integers", "robust-cp solve", bonuses=workers)
    yield heading(problem, goal, "%")
    yield f"\n{model_path().read_text(encoding='utf-8')}\n"
    yield from _parameters(problem, deadline)
    if goal is not None:
        bonus = f" - {goal.bonus} * placed()" if goal.bonus else ""
        yield f"solve minimize {_measure(goal)}{bonus};\n"


def model_path() -> Path:
    """Where robust.mzn is: inside the package in a wheel, and under models/ in a checkout."""
    inside = Path(__file__).with_name("robust.mzn")
    return inside if inside.is_file() else Path(__file__).parents[2] / "models" / "robust.mzn"


def _measure(goal: WeightedObjective) -> str:
    """The objective as a MiniZinc expression, without the bonus for placing workers."""
    match goal.objective:
        case "workers" | "firms" | "egalitarian" | "regret":
            return f"{goal.objective}()"
        case "placed" | "cost":
            costs = sorted((pair, cost) for pair, cost in goal.weights.items() if cost)
            terms = [f"{cost} * (firm[{w + 1}] = {f + 1})" for (w, f), cost in costs]
            return f"sum([{', '.join(terms or ['0'])}])"
        case _:
            assert_never(goal.objective)


def _require_small_tables(problem: Problem) -> None:
    market = problem.market
    cells = 2 * len(market.profiles) * len(market.workers) * len(market.firms)
    if cells > MAX_CELLS:
        raise TooLargeError(
            f"The MiniZinc tables of this market would have {cells:,} cells, and the limit is "
            f"{MAX_CELLS:,}. Use --format lp or cpsat, which grow only with the lists."
        )


def _parameters(problem: Problem, deadline: Deadline) -> Iterator[str]:
    """The statements that give each of the model's parameters its value."""
    market = problem.market
    yield f"profiles = {len(market.profiles)};\n"
    match problem.ties:
        case "super":
            yield "weak = false;\n"
        case "strong":
            yield "weak = false;\nstrong = true;\n"
        case "weak":
            yield "weak = true;\n"
        case _:
            assert_never(problem.ties)
    yield f"independent = {json.dumps(problem.independent)};\n"
    yield f"worker_json = {_names(market.workers)};\n"
    yield f"firm_json = {_names(market.firms)};\n"
    yield f"capacity = {market.capacities.tolist()};\n"
    yield f"required = {_pairs(problem.require)};\n"
    yield f"forbidden = {_pairs(problem.forbid)};\n"
    yield "worker_rank = array3d(PROFILE, WORKER, FIRM, [\n"
    yield from _rank_rows([profile.workers for profile in market.profiles], deadline)
    yield "]);\nfirm_rank = array3d(PROFILE, FIRM, WORKER, [\n"
    yield from _rank_rows([profile.firms for profile in market.profiles], deadline)
    yield "]);\n"


def _names(names: Iterable[str]) -> str:
    # Quoting printable ASCII takes only \" and \\, which mean the same here as in JSON.
    return json.dumps([json.dumps(name) for name in names])


def _pairs(pairs: Sequence[Pair]) -> str:
    return f"array2d(1..{len(pairs)}, 1..2, {[end + 1 for pair in pairs for end in pair]})"


def _rank_rows(versions: Sequence[Lists], deadline: Deadline) -> Iterator[str]:
    for lists in versions:
        if not lists.others:  # the table has no columns
            continue
        for agent in paced(range(len(lists)), deadline):
            row = np.zeros(lists.others, np.int32)
            row[lists.row(agent)] = lists.row_ranks(agent)
            yield f"  {', '.join(map(str, row.tolist()))},\n"
