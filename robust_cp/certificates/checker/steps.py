"""Replays the elimination steps, and the pair that must block after them."""

from typing import Any

from robust_cp.certificates.checker import fields
from robust_cp.certificates.checker.fields import Invalid
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs, PairLists
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import counted, show

SIDE_KEYS = ("worker", "firm")
SCENARIO_KEYS = ("firm_profile", "strictly")  # what may go with "profile"


def replay(pairs: LivePairs, certificate: dict[str, Any], deadline: Deadline) -> bool:
    """Apply the steps to `pairs`. True if they end in a pair that blocks whatever is matched."""
    for position, step in enumerate(fields.array(certificate["steps"], "Steps"), 1):
        deadline.check()
        _eliminate(pairs, step, f"Step {position}")
    if "blocking" in certificate:
        _must_block(pairs, certificate["blocking"], "The blocking pair")
    return "blocking" in certificate


def _eliminate(pairs: LivePairs, given: object, place: str) -> None:
    """Check the conditions of one step, in which an agent gets offers, and then apply it."""
    side = FIRMS if isinstance(given, dict) and "firm" in given else WORKERS
    step = fields.record(given, place, (SIDE_KEYS[side], "profile", "offers"), SCENARIO_KEYS)
    views = read_scenario(pairs, step, place)
    agent = fields.agent(step[SIDE_KEYS[side]], place, pairs.names[side])
    other_side = 1 - side
    offers = []
    for name in fields.array(step["offers"], place):
        suitor = fields.agent(name, place, pairs.names[other_side])
        pair = pairs.number(side, agent, suitor)
        if views[side].edge[pair] < 0:
            raise Invalid(place, f"{_who(pairs, side, agent)} does not list {show(name)}")
        _require_wanted(pairs, views[other_side], suitor, agent, pair, place)
        offers.append(pair)
    if not offers or len(set(offers)) < len(offers):
        raise Invalid(place, "the offers must be one or more, and all different")
    # Fewer offers than seats will do if one is dead: it is then sure to be turned down.
    if len(offers) < pairs.seats[side][agent] and pairs.alive[offers].all():
        who = _who(pairs, side, agent)
        raise Invalid(place, f"{who} can take {counted(len(offers), 'offer')} and still have room")
    pairs.cut(views[side], agent, offers)


def _must_block(pairs: LivePairs, given: object, place: str) -> None:
    """Check that the pair cannot be matched, and that each of its agents wants the other."""
    blocking = fields.record(given, place, (*SIDE_KEYS, "profile"), SCENARIO_KEYS)
    views = read_scenario(pairs, blocking, place)
    worker = fields.agent(blocking["worker"], place, pairs.names[WORKERS])
    firm = fields.agent(blocking["firm"], place, pairs.names[FIRMS])
    pair = pairs.number(WORKERS, worker, firm)
    if pairs.alive[pair]:
        raise Invalid(place, "it has not been eliminated, so it may be matched")
    _require_wanted(pairs, views[WORKERS], worker, firm, pair, place)
    _require_wanted(pairs, views[FIRMS], firm, worker, pair, place)


def read_scenario(
    pairs: LivePairs, step: dict[str, Any], place: str
) -> tuple[PairLists, PairLists]:
    """The workers' and the firms' lists that a step, or the like, appeals to."""
    profiles = pairs.profiles
    of_workers = fields.choice(step["profile"], place, profiles)
    of_firms = fields.choice(step.get("firm_profile", of_workers), place, profiles)
    if of_firms != of_workers and not pairs.problem.independent:
        raise Invalid(place, "it mixes two profiles, which only --independent allows")
    way = None
    if len(pairs.ways) > 1 or "strictly" in step:
        way = fields.choice(step.get("strictly"), f"{place}, 'strictly'", pairs.ways)
    return pairs.scenario(profiles[of_workers], profiles[of_firms], way)


def _require_wanted(
    pairs: LivePairs, view: PairLists, agent: int, other: int, pair: int, place: str
) -> None:
    if not pairs.wants(view, agent, pair):
        who, whom = _who(pairs, view.side, agent), _who(pairs, 1 - view.side, other)
        why = "does not list" if view.edge[pair] < 0 else "may still be content without"
        raise Invalid(place, f"{who} {why} {whom}")


def _who(pairs: LivePairs, side: int, agent: int) -> str:
    return f"{SIDE_KEYS[side]} {show(pairs.names[side][agent])}"
