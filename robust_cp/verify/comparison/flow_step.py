"""The flow step of `cutoffs`, stated on whole matchings and sharing no code with it."""

from collections.abc import Iterable

from robust_cp.market import UNMATCHED, Lists, Problem
from robust_cp.stability.definition import scenarios
from robust_cp.verify.comparison.evidence import MatchingKey


def within_reach(
    problem: Problem, start: MatchingKey, robust: Iterable[MatchingKey]
) -> list[MatchingKey]:
    """The matchings among `robust` that one flow step could reach from `start`.

    In every profile, such a matching leaves each placed worker no worse off. And if some workers
    would rather be at a firm, it fills that firm with workers as good as the best of those.
    """
    reachable = list(robust)
    seats = problem.market.capacities.tolist()
    for profile in scenarios(problem):
        by_worker, by_firm = _ranks(profile.workers), _ranks(profile.firms)
        for worker, own in enumerate(start):
            if own != UNMATCHED:
                ranks = by_worker[worker]
                as_good = {firm for firm, rank in ranks.items() if rank <= ranks[own]}
                reachable = [key for key in reachable if key[worker] in as_good]
        for firm, limit in _best_enviers(start, by_worker, by_firm).items():
            good_enough = [worker for worker, rank in by_firm[firm].items() if rank <= limit]
            reachable = [
                key for key in reachable if [key[w] for w in good_enough].count(firm) == seats[firm]
            ]
    return reachable


def _best_enviers(
    matching: MatchingKey, by_worker: list[dict[int, int]], by_firm: list[dict[int, int]]
) -> dict[int, int]:
    """For each firm, the best rank on its list of a worker who would rather be there."""
    best: dict[int, int] = {}
    for worker, own in enumerate(matching):
        for firm, rank in by_worker[worker].items():
            envies = own == UNMATCHED or rank < by_worker[worker][own]
            if envies and worker in by_firm[firm]:
                standing = by_firm[firm][worker]
                best[firm] = min(standing, best.get(firm, standing))
    return best


def _ranks(lists: Lists) -> list[dict[int, int]]:
    """For each agent, its rank of each agent that it lists."""
    return [
        dict(zip(lists.row(agent).tolist(), lists.row_ranks(agent).tolist(), strict=True))
        for agent in range(len(lists))
    ]
