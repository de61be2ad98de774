"""Replays the elimination steps, and the pair that must block after them."""

from typing import Any

from robust_cp.certificates.checker import fields
from robust_cp.certificates.checker.fields import Invalid
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs, PairLists
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import counted, show

SIDE_KEYS = ("worker", "firm")
SCENARIO_KEYS = ("firm_profile", "strictly")  # optional keys that go with "profile"


def replay(pairs: LivePairs, certificate: dict[str, Any], deadline: Deadline) -> bool:
    """Apply the steps to `pairs`. True if they end in a pair that blocks whatever is matched."""
    steps = fields.array(certificate["steps"], "Steps")
    if steps or "blocking" in certificate:
        fields.require_sound(
            pairs.problem, "elimination", "Step 1" if steps else "The blocking pair"
        )
    for position, step in enumerate(steps, 1):
        deadline.check()
        _replay_step(pairs, step, f"Step {position}")
    if "blocking" in certificate:
        _check_blocking_pair(pairs, certificate["blocking"], "The blocking pair")
    return "blocking" in certificate


def _replay_step(pairs: LivePairs, given: object, where: str) -> None:
    """Check the conditions of one step, in which an agent gets offers, and then apply it."""
    side = FIRMS if isinstance(given, dict) and "firm" in given else WORKERS
    step = fields.record(given, where, (SIDE_KEYS[side], "profile", "offers"), SCENARIO_KEYS)
    views = read_scenario(pairs, step, where)
    agent = fields.agent(step[SIDE_KEYS[side]], where, pairs.names[side])
    other_side = 1 - side
    offers = []
    for name in fields.array(step["offers"], where):
        suitor = fields.agent(name, where, pairs.names[other_side])
        pair = pairs.number(side, agent, suitor)
        if views[side].edge[pair] < 0:
            raise Invalid(
                where, f"{_describe_agent(pairs, side, agent)} does not list {show(name)}"
            )
        _require_wanted(pairs, views[other_side], suitor, agent, pair, where)
        offers.append(pair)
    if not offers or len(set(offers)) < len(offers):
        raise Invalid(where, "the offers must be one or more, and all different")
    # Fewer offers than seats will do if one is dead: it is then sure to be turned down.
    if len(offers) < pairs.seats[side][agent] and pairs.alive[offers].all():
        who = _describe_agent(pairs, side, agent)
        raise Invalid(where, f"{who} can take {counted(len(offers), 'offer')} and still have room")
    pairs.cut(views[side], agent, offers)


def _check_blocking_pair(pairs: LivePairs, given: object, where: str) -> None:
    """Check that the pair cannot be matched, and that each of its agents wants the other."""
    blocking = fields.record(given, where, (*SIDE_KEYS, "profile"), SCENARIO_KEYS)
    views = read_scenario(pairs, blocking, where)
    worker = fields.agent(blocking["worker"], where, pairs.names[WORKERS])
    firm = fields.agent(blocking["firm"], where, pairs.names[FIRMS])
    pair = pairs.number(WORKERS, worker, firm)
    if pairs.alive[pair]:
        raise Invalid(where, "it has not been eliminated, so it may be matched")
    _require_wanted(pairs, views[WORKERS], worker, firm, pair, where)
    _require_wanted(pairs, views[FIRMS], firm, worker, pair, where)


def read_scenario(
    pairs: LivePairs, step: dict[str, Any], where: str
) -> tuple[PairLists, PairLists]:
    """The workers' and the firms' lists that a step, blocking pair, comb or split names."""
    profiles = pairs.profiles
    of_workers = fields.choice(step["profile"], where, profiles)
    of_firms = fields.choice(step.get("firm_profile", of_workers), where, profiles)
    if of_firms != of_workers and not pairs.problem.independent:
        raise Invalid(where, "it mixes two profiles, which only --independent allows")
    way = None
    if len(pairs.ways) > 1 or "strictly" in step:
        way = fields.choice(step.get("strictly"), f"{where}, 'strictly'", pairs.ways)
    return pairs.scenario(profiles[of_workers], profiles[of_firms], way)


def _require_wanted(
    pairs: LivePairs, view: PairLists, agent: int, other: int, pair: int, where: str
) -> None:
    if not pairs.wants(view, agent, pair):
        if pairs.in_couple[pair]:
            member = _describe_agent(pairs, WORKERS, pairs.ends(pair)[WORKERS])
            raise Invalid(where, f"{member} is in a couple, and so cannot block alone")
        who, whom = (
            _describe_agent(pairs, view.side, agent),
            _describe_agent(pairs, 1 - view.side, other),
        )
        why = "does not list" if view.edge[pair] < 0 else "may still be content without"
        raise Invalid(where, f"{who} {why} {whom}")


def _describe_agent(pairs: LivePairs, side: int, agent: int) -> str:
    return f"{pairs.names[side].side} {show(pairs.names[side][agent])}"
