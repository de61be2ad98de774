"""Slips in what the SAT oracle does with roommates and couples."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("sat", "a person's two roles share a clause under strong", "oracles.sat_pruning",
        "of_workers[clause[FIRMS], clause[WORKERS]]", "of_workers[clause]",
        only="roommates", ties="strong"),
    Bug("sat", "a member is its own partner's rival for one firm", "oracles.sat_couples",
        "conjunction([all_but_one], unless=members)", "conjunction([all_but_one])", only="couples"),
    Bug("sat", "a firm that keeps a member objects under weak", "oracles.sat_couples",
        "conjunction([level], unless=[x])", "conjunction([level])", only="couples", ties="weak"),
    Bug("sat", "a firm that welcomes each member welcomes both", "oracles.sat_couples_pruning",
        "return is_rival and better in own.candidates", "return True", only="couples"),
    Bug("sat", "a member makes offers while its couple can do better",
        "oracles.sat_couples_pruning",
        "has_better |= bool(live)", "pass", only="couples"),
]
# fmt: on
