"""Says in words why a strict profile of people has no stable matching."""

from robust_cp.analysis.explain.sentences import some_of, worker_name
from robust_cp.market import Problem
from robust_cp.market.problem import single_profile_problem
from robust_cp.methods.lattice.symmetry import odd_cycles, stable_partition
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.words import how_many

MOST_SPELLED_OUT = 7  # people of a cycle


def odd_cycle_in_words(problem: Problem, deadline: Deadline) -> list[str]:
    """The shortest odd cycle of the first strict profile that has any, and the way out."""
    market = problem.market
    for profile in paced(market.profiles if market.people is not None else (), deadline):
        if not profile.workers.strict:
            continue
        partition = stable_partition(single_profile_problem(problem, profile), deadline)
        if cycles := odd_cycles(partition, deadline):
            cycles.sort(key=len)
            named = [[worker_name(market, person) for person in cycle] for cycle in cycles]
            return [
                f"In {profile.name!r}, {_describe(named[0])}",
                "In a stable matching none of them could do better than the next in the circle. "
                "Their number is odd, so one is left without a neighbour, and the one before would "
                "rather be with them. Those two block.",
                _way_out(named, profile.name),
            ]
    return []


def _describe(cycle: list[str]) -> str:
    following, before = [*cycle[1:], cycle[0]], [cycle[-1], *cycle[:-1]]
    links = list(map("{} prefers {} to {}".format, cycle, following, before))
    if len(links) > MOST_SPELLED_OUT:
        links[MOST_SPELLED_OUT - 2 : -1] = [f"so on for {len(links) - MOST_SPELLED_OUT + 1:,} more"]
    circle = f"{how_many(len(cycle), 'worker')} form a circle"
    return f"{circle}: {', '.join(links[:-1])}, and {links[-1]}."


def _way_out(cycles: list[list[str]], profile: str) -> str:
    rest = f"the rest have a stable matching in {profile!r}"
    if len(cycles) == 1:
        return f"If any one of them is left out, {rest}."
    example = some_of([cycle[0] for cycle in cycles])
    return (
        f"There are {len(cycles):,} such circles. Without one of each, such as {example}, {rest}."
    )
