"""Slips in `brute` and `cpsat` for roommates and for couples."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("brute", "two people always hold lists of one profile", "oracles.brute_people",
        "if problem.independent else", "if False else", only="roommates"),
    Bug("brute", "a single person never blocks", "oracles.brute_people",
        "held == UNMATCHED or test", "held != UNMATCHED and test", only="roommates"),
    Bug("brute", "a couple needs only one seat at a firm", "oracles.brute_couples",
        "self._seats[f] - len(arriving)", "self._seats[f] - 1", only="couples"),
    Bug("brute", "a firm judges a couple by its better member", "oracles.brute_couples",
        "max(ranks[w] for w in arriving)", "min(ranks[w] for w in arriving)", only="couples"),
    Bug("cpsat", "a pair of roommates costs what one of them pays", "oracles.cpsat_model",
        "costs[in_order(pair)] += cost", "costs[in_order(pair)] = cost", only="roommates"),
    Bug("cpsat", "a firm has a say about a member who stays", "oracles.cpsat_couples",
        "any_of([wants, self._there[half]])", "any_of([wants])", only="couples"),
    Bug("cpsat", "a member who stays is its own rival", "oracles.cpsat_couples",
        " and x not in own", "", only="couples"),
    Bug("cpsat", "a member is a suitor whoever takes its partner", "oracles.cpsat_couple_bounds",
        " & taken[:, :, ::-1]", "", only="couples"),
]
# fmt: on
