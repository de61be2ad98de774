"""Slips in how the backtracking oracle and the definition read groups, minimums and places."""

from tests.planted_bugs.bug import Bug

_BRUTE, _DEFINITION = "oracles.brute", "stability.features"

# fmt: off
BUGS = [
    Bug("brute", "a group's limit is left out", _BRUTE,
        "self.free_seats(f, held) and self.group_room(f, held)", "self.free_seats(f, held)",
        only="groups"),
    Bug("brute", "a full group turns nobody out", _BRUTE,
        "if_free |= self.given_up(w, sibling, ranks, firm_moves)", "pass", only="groups"),
    Bug("brute", "a move within a group needs room", _BRUTE,
        "from_inside |= self.takes_free_seat(own, f, worker_moves)", "from_outside = True",
        only="groups"),
    Bug("brute", "under strong an idle move within a group blocks", _BRUTE,
        "return not must_gain or worker_moves is operator.lt", "return True",
        ties="strong", only="groups"),
    Bug("brute", "a closed firm blocks with one worker", _BRUTE,
        "(filled or f not in self.may_close)", "(filled or f in demands.claimed)", only="minimums"),
    Bug("brute", "a coalition needs one more than the minimum", _BRUTE,
        ">= self.minimums[f]:", "> self.minimums[f]:", only="minimums"),
    Bug("brute", "a coalition's insiders need room in the group", _BRUTE,
        "insiders[f] + self.group_room(f, held)", "self.group_room(f, held)",
        only="groups minimums"),
    Bug("brute", "a firm that must run may be empty", _BRUTE,
        "dict.fromkeys(problem.must_run, 1) | self.minimums", "self.minimums", only="minimums"),
    Bug("brute", "a worker gives up its best firm", _BRUTE,
        "worst = max(ranks[f] for f in own)", "worst = min(ranks[f] for f in own)", only="places"),
    Bug("brute", "a worker with one firm has no room", _BRUTE,
        "if len(own) < self.places[w]:", "if not own and self.places[w]:", only="places"),
    Bug("check", "a group's list does not limit who is acceptable", _DEFINITION,
        "accepted &= ranks_with_groups(profile, market.groups, workers, firms) != UNLISTED", "pass",
        only="groups"),
    Bug("check", "a move within a group needs room", _DEFINITION,
        "[firm] + insider > 0, 1, gain)", "[firm] > 0, 1, gain)", only="groups"),
    Bug("check", "a group with no list turns workers out", _DEFINITION,
        "gain[(rank == 0) | is_closed(", "gain[is_closed(", only="groups"),
    Bug("check", "under strong an idle move within a group blocks", _DEFINITION,
        "((firm_gain > 0) & ~moves_within)", "(firm_gain > 0)", ties="strong", only="groups"),
    Bug("check", "a coalition needs one more than the minimum", _DEFINITION,
        "(could_join >= market.minimums)", "(could_join > market.minimums)", only="minimums"),
    Bug("check", "a coalition needs no room in its group", _DEFINITION,
        "np.minimum(could_join, np.bincount(insiders, minlength=len(room)) + room)", "could_join",
        only="groups minimums"),
    Bug("check", "a coalition's members all hold one profile's lists", _DEFINITION,
        "if not problem.independent or market.minimums is None:", "if True:",
        only="minimums profiles=3"),
    Bug("check", "a worker with one firm has no room", _DEFINITION,
        "< worker_places(market)", "< np.minimum(1, worker_places(market))", only="places"),
]
# fmt: on
