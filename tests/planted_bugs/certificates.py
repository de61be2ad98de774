"""Slips in the checker and the prover."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("certificates", "an offer need not be wanted", "checker.steps",
        "_require_wanted(pairs, views[other_side], suitor, agent, pair, place)", "pass"),
    Bug("certificates", "one offer fills any firm", "checker.steps",
        "len(offers) < pairs.seats[side][agent] and", "False and"),
    Bug("certificates", "a pair that may be matched must block", "checker.steps",
        "if pairs.alive[pair]:", "if False:"),
    Bug("certificates", "lemmas are taken on trust", "checker.propagation",
        "if not state.implies(lemma):", "if False:"),
    Bug("certificates", "a proof may end without a conflict", "checker.propagation",
        "if not state.refuted:", "if False:"),
    Bug("certificates", "a matching may be listed twice", "checker.api",
        "if first != position:", "if False:"),
]
# fmt: on
