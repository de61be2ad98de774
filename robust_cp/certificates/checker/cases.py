"""Replays a proof by cases. Each case takes steps, and then ends or is split in two.

Within a case, `LivePairs` describes only the counterexamples that fall under that case.
"""

from robust_cp.certificates.checker import fields
from robust_cp.certificates.checker.bounds import Bound, Comb, Target
from robust_cp.certificates.checker.clauses import CounterexampleFormula, another_matching
from robust_cp.certificates.checker.fields import Invalid
from robust_cp.certificates.checker.pairs import FIRMS, MAX_EDGES, WORKERS, LivePairs
from robust_cp.certificates.checker.propagation import check_proof
from robust_cp.certificates.checker.steps import SCENARIO_KEYS, read_scenario, replay
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError, show

ENDINGS = ("blocking", "proof", "bound", "split")


def check_cases(
    pairs: LivePairs, target: Target, given: object, where: str, deadline: Deadline
) -> None:
    """Raise `Invalid` unless the cases show that no matching of the live pairs meets the target."""
    waiting = [first_case(pairs)]  # the next to be proved comes last
    for position, case in enumerate(fields.array(given, where), 1):
        deadline.check()
        if not waiting:
            raise Invalid(where, f"nothing is left for case {position} to prove")
        try:
            waiting += reversed(_replay_case(waiting.pop(), target, case, deadline))
        except Invalid as failure:
            raise Invalid(f"{where}, case {position}", str(failure).removesuffix(".")) from None
        if len(waiting) * len(pairs.alive) > MAX_EDGES:
            raise TooLargeError(
                f"The proof keeps {len(waiting):,} cases open at once, too many for this market, "
                "so the certificate is neither valid nor invalid."
            )
    if waiting:
        raise Invalid(where, "a case is left open")


def first_case(pairs: LivePairs) -> LivePairs:
    """The root case, which holds every counterexample.

    Each worker of a required pair is known to be placed in it.
    """
    case = pairs.fork()
    case.full[WORKERS][[worker for worker, _ in pairs.problem.require]] = True
    return case


def _replay_case(
    pairs: LivePairs, target: Target, given: object, deadline: Deadline
) -> list[LivePairs]:
    """Check one case, and return those that it is split into."""
    case = fields.record(given, "The case", ("steps",), ENDINGS)
    if len(case) != 2:
        raise Invalid("The case", f"it needs exactly one of {show(list(ENDINGS))}")
    replay(pairs, case, deadline)  # and its blocking pair, if that is the ending
    if "proof" in case:
        formula = CounterexampleFormula(pairs, another_matching(pairs, []), deadline)
        lemmas = fields.lemmas(case["proof"], formula.size)
        check_proof(formula.size, formula.clauses, lemmas, deadline)
    elif "bound" in case:
        if not _read_bound(pairs, case["bound"], deadline).refutes(pairs, target, deadline):
            raise Invalid("The bound", "its inequalities do not add up to a contradiction")
    elif "split" in case:
        return read_split(pairs, case["split"])
    return []


def read_split(pairs: LivePairs, given: object) -> list[LivePairs]:
    """The two cases into which a split divides this one.

    In the first, the split's firm is full of shields from the split's worker. In the second it is
    not.
    """
    where = "The split"
    parts = fields.record(given, where, ("firm", "profile", "worker"), SCENARIO_KEYS)
    view = read_scenario(pairs, parts, where)[FIRMS]
    firm = fields.agent(parts["firm"], where, pairs.names[FIRMS])
    worker = fields.agent(parts["worker"], where, pairs.names[WORKERS])
    edge = view.edge.item(pairs.number(FIRMS, firm, worker))
    if edge < 0:
        raise Invalid(where, f"{show(parts['firm'])} does not list {show(parts['worker'])}")
    filled, unfilled = pairs.fork(), pairs.fork()
    filled.alive[view.pairs[edge : view.start[firm + 1]]] = False
    filled.full[FIRMS][firm] = True
    unfilled.unfilled[view, firm] = max(edge, pairs.unfilled.get((view, firm), 0))
    return [filled, unfilled]


def _read_bound(pairs: LivePairs, given: object, deadline: Deadline) -> Bound:
    where = "The bound"
    parts = fields.record(given, where, (), ("placed", "value", "prices", "combs"))
    prices = {}
    for name, price in fields.mapping(parts.get("prices", {}), where).items():
        firm = fields.agent(name, where, pairs.names[FIRMS])
        prices[firm] = fields.whole(price, where, signed=bool(pairs.full[FIRMS][firm]))
    combs = []
    for position, comb in enumerate(fields.array(parts.get("combs", []), where), 1):
        deadline.check()
        combs.append(_read_comb(pairs, comb, f"Comb {position}"))
    placed, value = (fields.whole(parts.get(key, 0), where) for key in ("placed", "value"))
    return Bound(placed, value, prices, combs)


def _read_comb(pairs: LivePairs, given: object, where: str) -> tuple[Comb, int]:
    required = "firm", "profile", "suitors", "times"
    parts = fields.record(given, where, required, SCENARIO_KEYS)
    views = read_scenario(pairs, parts, where)
    firm = fields.agent(parts["firm"], where, pairs.names[FIRMS])
    suitors = []
    for name in fields.array(parts["suitors"], where):
        pair = pairs.number(FIRMS, firm, fields.agent(name, where, pairs.names[WORKERS]))
        if any(view.edge[pair] < 0 for view in views):
            raise Invalid(where, f"{show(parts['firm'])} and {show(name)} do not list each other")
        suitors.append(pair)
    if not 0 < len(set(suitors)) == len(suitors) <= pairs.seats[FIRMS][firm]:
        raise Invalid(where, "the suitors must be all different, and from one to one a seat")
    return Comb(views, firm, tuple(suitors)), fields.whole(parts["times"], where)
