"""Replays a proof by cases. Each case takes steps, and then ends or is split in two.

Within a case, `LivePairs` speaks only of the counterexamples that fall under it.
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
    pairs: LivePairs, target: Target, given: object, place: str, deadline: Deadline
) -> None:
    """Raise `Invalid` unless the cases show that no matching of the live pairs meets the target."""
    waiting = [first_case(pairs)]  # the next to be proved comes last
    for position, case in enumerate(fields.array(given, place), 1):
        deadline.check()
        if not waiting:
            raise Invalid(place, f"nothing is left for case {position} to prove")
        try:
            waiting += reversed(_replay_case(waiting.pop(), target, case, deadline))
        except Invalid as failure:
            raise Invalid(f"{place}, case {position}", str(failure).removesuffix(".")) from None
        if len(waiting) * len(pairs.alive) > MAX_EDGES:
            raise TooLargeError(
                f"The proof keeps {len(waiting):,} cases open at once, too many for this market, "
                "so the certificate is neither valid nor invalid."
            )
    if waiting:
        raise Invalid(place, "a case is left open")


def first_case(pairs: LivePairs) -> LivePairs:
    """The case that holds every counterexample. A worker with a required pair is placed in it."""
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
    """Two cases: a firm is full of workers from before a worker's edge, and it is not."""
    place = "The split"
    parts = fields.record(given, place, ("firm", "profile", "worker"), SCENARIO_KEYS)
    view = read_scenario(pairs, parts, place)[FIRMS]
    firm = fields.agent(parts["firm"], place, pairs.names[FIRMS])
    worker = fields.agent(parts["worker"], place, pairs.names[WORKERS])
    edge = view.edge.item(pairs.number(FIRMS, firm, worker))
    if edge < 0:
        raise Invalid(place, f"{show(parts['firm'])} does not list {show(parts['worker'])}")
    filled, unfilled = pairs.fork(), pairs.fork()
    filled.alive[view.pairs[edge : view.start[firm + 1]]] = False
    filled.full[FIRMS][firm] = True
    unfilled.unfilled[view, firm] = max(edge, pairs.unfilled.get((view, firm), 0))
    return [filled, unfilled]


def _read_bound(pairs: LivePairs, given: object, deadline: Deadline) -> Bound:
    place = "The bound"
    parts = fields.record(given, place, (), ("placed", "value", "prices", "combs"))
    prices = {}
    for name, price in fields.mapping(parts.get("prices", {}), place).items():
        firm = fields.agent(name, place, pairs.names[FIRMS])
        prices[firm] = fields.whole(price, place, signed=bool(pairs.full[FIRMS][firm]))
    combs = []
    for position, comb in enumerate(fields.array(parts.get("combs", []), place), 1):
        deadline.check()
        combs.append(_read_comb(pairs, comb, f"Comb {position}"))
    placed, value = (fields.whole(parts.get(key, 0), place) for key in ("placed", "value"))
    return Bound(placed, value, prices, combs)


def _read_comb(pairs: LivePairs, given: object, place: str) -> tuple[Comb, int]:
    required = "firm", "profile", "suitors", "times"
    parts = fields.record(given, place, required, SCENARIO_KEYS)
    views = read_scenario(pairs, parts, place)
    firm = fields.agent(parts["firm"], place, pairs.names[FIRMS])
    suitors = []
    for name in fields.array(parts["suitors"], place):
        pair = pairs.number(FIRMS, firm, fields.agent(name, place, pairs.names[WORKERS]))
        if any(view.edge[pair] < 0 for view in views):
            raise Invalid(place, f"{show(parts['firm'])} and {show(name)} do not list each other")
        suitors.append(pair)
    if not 0 < len(set(suitors)) == len(suitors) <= pairs.seats[FIRMS][firm]:
        raise Invalid(place, "the suitors must be all different, and from one to one a seat")
    return Comb(views, firm, tuple(suitors)), fields.whole(parts["times"], place)
