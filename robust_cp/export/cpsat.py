"""The model of method `cpsat`, as a `CpModelProto` in the text format of protocol buffers."""

import json
from collections.abc import Iterator

from robust_cp.export.legend import heading, pair_name
from robust_cp.export.objective import weigh_objective
from robust_cp.market import Problem
from robust_cp.market.objectives import Objective
from robust_cp.oracles.cpsat_model import Model
from robust_cp.runtime.deadline import Deadline, paced


def text(problem: Problem, deadline: Deadline, optimal: Objective | None = None) -> Iterator[str]:
    """The pairs' variables come first, each named ["worker", "firm"]; the rest have no name."""
    model = Model(problem, deadline)
    goal, terms = None, {}
    if optimal is not None:
        goal, terms = weigh_objective(problem, optimal, deadline), model.measure(optimal)
        goal.require_exact_in_a_double()  # CP-SAT compares its objective and bound as doubles
        if goal.bonus:
            terms.update({x: terms.get(x, 0) - goal.bonus for x in range(len(model.pairs))})
    yield heading(problem, goal, "#")
    for pair in paced(model.pairs, deadline):
        # Quoting printable ASCII takes only \" and \\, which mean the same here as in JSON.
        yield f"variables {{ name: {json.dumps(pair_name(problem, pair))} domain: [0, 1] }}\n"
    for field in paced(model.fields(terms)[len(model.pairs) :], deadline):
        yield f"{field}\n"
