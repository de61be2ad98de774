"""The model of method `cpsat`, as a `CpModelProto` in the text format of protocol buffers."""

import json
from collections.abc import Iterator

from robust_cp.deadline import Deadline
from robust_cp.export.legend import heading, pair_name
from robust_cp.market import Problem
from robust_cp.market.objectives import Objective
from robust_cp.oracles.cpsat_model import Model


def text(problem: Problem, deadline: Deadline, optimal: Objective | None = None) -> Iterator[str]:
    """The pairs' variables come first, each named ["worker", "firm"]; the rest have no name."""
    model = Model(problem, deadline, optimal)
    yield heading(problem, optimal, "#")
    for pair in model.pairs:
        deadline.check()
        # Quoting printable ASCII takes only \" and \\, which mean the same here as in JSON.
        yield f"variables {{ name: {json.dumps(pair_name(problem, pair))} domain: [0, 1] }}\n"
    for field in (*model.variables[len(model.pairs) :], *model.statements):
        deadline.check()
        yield f"{field}\n"
