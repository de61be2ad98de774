"""Slips in what the SAT oracle does with groups, minimums and several places."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("sat", "a full group has no room for a worker that it holds", "oracles.sat_encoding",
        "unless=[unless, firm.full]", "unless=[firm.full]"),
    Bug("sat", "a group decides for a full firm too", "oracles.sat_encoding",
        "unless=[unless, firm.full]", "unless=[unless]"),
    Bug("sat", "offers cut a firm that ranks unlike its group", "oracles.sat_pruning",
        "own.receives = alike and not", "own.receives = not"),
    Bug("sat", "a coalition needs one suitor more", "oracles.sat_encoding",
        "content.values(), spare + 1)", "content.values(), max(1, spare))"),
    Bug("sat", "a firm that may close makes offers", "oracles.sat_pruning",
        "firm.group is None and own.owner in self._must_run", "firm.group is None"),
    Bug("sat", "a held pair blocks if its worker has room", "oracles.sat_encoding",
        "if x and worker.seats > 1:", "if False:"),
]
# fmt: on
