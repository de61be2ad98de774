"""What each pair adds to an objective."""

from typing import NamedTuple, assert_never

import numpy as np

from robust_cp.market import Ints, Objective, Problem, Profile
from robust_cp.methods.cutoffs.graph import NO_PAIR, Graph
from robust_cp.runtime.deadline import Deadline


class Weights(NamedTuple):
    """A matching's value is the total of its pairs' weights or, if `worst_counts`, the largest."""

    of_pair: Ints
    worst_counts: bool = False

    def value(self, pair_of: Ints) -> int:
        held = self.of_pair[pair_of[pair_of != NO_PAIR]]
        return int(held.max(initial=0) if self.worst_counts else held.sum())


def weights_of(problem: Problem, graph: Graph, objective: Objective, deadline: Deadline) -> Weights:
    """The weights whose value is the measure that `objective` minimises."""
    match objective:
        case "cost" | "placed":
            return Weights(_costs(problem, graph, deadline))
        case "workers":
            return Weights(_combined_ranks(problem, graph, np.add, deadline)[0])
        case "firms":
            return Weights(_combined_ranks(problem, graph, np.add, deadline)[1])
        case "egalitarian":
            return Weights(_combined_ranks(problem, graph, np.add, deadline).sum(axis=0))
        case "regret":
            worst = _combined_ranks(problem, graph, np.maximum, deadline).max(axis=0)
            return Weights(worst, worst_counts=True)
        case _:
            assert_never(objective)


def pair_ranks(profile: Profile, worker: Ints, firm: Ints) -> Ints:
    """Two rows: the rank that each worker gives its firm, and the rank that it is given."""
    return np.array([profile.workers.rank_of(worker, firm), profile.firms.rank_of(firm, worker)])


def _combined_ranks(problem: Problem, graph: Graph, combine: np.ufunc, deadline: Deadline) -> Ints:
    """The two rows of `pair_ranks` for all pairs, combined over the profiles."""
    combined = np.zeros((2, len(graph.worker)), np.int64)
    for profile in problem.market.profiles:
        deadline.check()
        combined = combine(combined, pair_ranks(profile, graph.worker, graph.firm))
    return combined


def _costs(problem: Problem, graph: Graph, deadline: Deadline) -> Ints:
    """Each pair's cost as the user gave it, or 0."""
    given = problem.costs or {}
    costs = np.zeros(len(graph.worker), np.int64)
    for worker in range(len(graph.required) if given else 0):
        deadline.check()
        own = slice(graph.first_pair[worker], graph.first_pair[worker + 1])
        costs[own] = [given.get((worker, firm), 0) for firm in graph.firm[own].tolist()]
    return costs
