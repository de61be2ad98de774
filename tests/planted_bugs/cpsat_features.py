"""Slips in the CP-SAT model of groups, minimums and several places."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("cpsat", "a move within a full group does not block", "oracles.cpsat_features",
        "text.clause(*harmless, ~inside)", "pass", only="groups"),
    Bug("cpsat", "a full firm needs its group's consent", "oracles.cpsat_features",
        "text.clause(*harmless, agents.has_free_seat(firm))", "pass", only="groups"),
    Bug("cpsat", "a closed firm blocks in pairs", "oracles.cpsat_features",
        "~agents.is_open(firm), ~wanted", "~wanted", only="minimums"),
    Bug("cpsat", "a coalition needs one more than the minimum", "oracles.cpsat_features",
        "agents.minimum[firm] - 1", "agents.minimum[firm]", only="minimums"),
    Bug("cpsat", "the bounds take every firm to be open", "oracles.cpsat_bounds",
        "simple &= market.minimums == 0", "pass", only="minimums"),
    Bug("cpsat", "a worker with room blocks with its own firm", "oracles.cpsat_features",
        "worker_gain and agents.seats[worker] == 1", "worker_gain", only="places"),
]
# fmt: on
