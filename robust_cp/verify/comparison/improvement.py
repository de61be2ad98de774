"""The flow step of `cutoffs`, stated on whole matchings and sharing no code with it."""

from collections.abc import Iterable

from robust_cp.market import UNMATCHED, Lists, Problem
from robust_cp.stability import scenarios
from robust_cp.verify.comparison.evidence import MatchingKey


def within_reach(
    problem: Problem, start: MatchingKey, robust: Iterable[MatchingKey]
) -> list[MatchingKey]:
    """Those of these robust matchings to which one flow step could go from `start`.

    In every profile they leave each placed worker no worse off, and give each firm that
    someone envies a full house of workers as good as the best of its enviers.
    """
    reachable = list(robust)
    seats = problem.market.capacities.tolist()
    for profile in scenarios(problem):
        by_worker, by_firm = _ranks(profile.workers), _ranks(profile.firms)
        best_envier: dict[int, int] = {}
        for worker, own in enumerate(start):
            if own != UNMATCHED:
                as_good = {
                    f for f, rank in by_worker[worker].items() if rank <= by_worker[worker][own]
                }
                reachable = [key for key in reachable if key[worker] in as_good]
            for firm, rank in by_worker[worker].items():
                envies = own == UNMATCHED or rank < by_worker[worker][own]
                if envies and (standing := by_firm[firm].get(worker)):
                    best_envier[firm] = min(standing, best_envier.get(firm, standing))
        for firm, limit in best_envier.items():
            good_enough = [worker for worker, rank in by_firm[firm].items() if rank <= limit]
            reachable = [
                key for key in reachable if sum(key[w] == firm for w in good_enough) == seats[firm]
            ]
    return reachable


def _ranks(lists: Lists) -> list[dict[int, int]]:
    """For each agent, its rank of each agent that it lists."""
    return [
        dict(zip(lists.row(agent).tolist(), lists.row_ranks(agent).tolist(), strict=True))
        for agent in range(len(lists))
    ]
