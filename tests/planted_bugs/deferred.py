"""Slips in deferred acceptance, the bounds and the flows for market features."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("deferred", "a full group takes one more", "methods.deferred.proposals",
        "has_room = firm_room[firm] and group_room[group]", "has_room = firm_room[firm]"),
    Bug("deferred", "a worker proposes for one place only", "methods.deferred.proposals",
        "np.minimum(pairs.places, np.diff(start))", "np.minimum(1, np.diff(start))"),
    Bug("deferred", "a firm that loses a worker makes no more offers", "methods.deferred.proposals",
        "if firm_room[firm_of[dropped]] == 1:", "if False:"),
    Bug("flow", "a group's limit is left out", "methods.deferred.flows",
        "demands.of_groups, pairs.limits, 0)", "demands.of_groups, len(used), 0)"),
    Bug("flow", "the least total rank comes before the most placed", "methods.deferred.one_flow",
        "ranks, most, deadline))", "ranks - worst - 1, 0, deadline))"),
    Bug("auto", "a firm that may close is sure to want a worker", "methods.deferred.bounds",
        "firm_wants = self._is_open & (", "firm_wants = ("),
    Bug("auto", "a firm wants a worker though its group may be full", "methods.deferred.bounds",
        "firm_wants &= self._rivals_in_group(live) < self._limit", "pass"),
    Bug("auto", "a worker with several places wants only its first", "methods.deferred.bounds",
        "or_tied=ties_block) >= self._places", "or_tied=ties_block) >= 1"),
]
# fmt: on
