"""Slips in the checker's handling of roommates and couples."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("certificates", "a pair of roommates has a variable for one order alone",
        "certificates.checker.clauses",
        "self.variable[mirror[self.survivors]] = self.variable[self.survivors]", "pass",
        only="roommates"),
    Bug("certificates", "a member may make an offer", "certificates.checker.pairs",
        " or self.in_couple[pair]:", ":", only="couples"),
    Bug("certificates", "a couple needs one seat at a firm for both",
        "certificates.checker.couple_rules",
        "pairs.seats[FIRMS][entry.firm] - 1)", "pairs.seats[FIRMS][entry.firm])", only="couples"),
    Bug("certificates", "a firm judges a couple by its better member",
        "certificates.checker.couple_rules",
        "worse = max(entry.pairs", "worse = min(entry.pairs", only="couples"),
    Bug("certificates", "a firm that nobody enters has a say", "certificates.checker.couple_rules",
        "if view.level_shields else full", "if False else full", only="couples", ties="weak"),
]
# fmt: on
