"""Finds a bound without combs: the seats' dual prices in a minimum-cost flow of the live pairs."""

import numpy as np

from robust_cp.certificates.checker.bounds import Bound, Target
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs
from robust_cp.certificates.prover.combs import Floats
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.runtime.engines.flow import Network, cheapest_flow


def priced_bound(
    pairs: LivePairs, target: Target, effort: ProofEffort
) -> tuple[Bound | None, Floats]:
    """A bound that refutes the case if prices alone can, and each pair's share in the flow.

    The flow is the cheapest matching, whether stable or not. Unplaced workers go to one extra firm,
    which has as many seats as the target allows to be unplaced; its price is the multiplier of the
    number placed. A firm may be overfull, or fall short of being full, at a penalty above any
    total. So even a case without any matching gets prices.
    """
    view = pairs.scenario(0, 0)[WORKERS]
    living = pairs.alive[view.pairs]
    live, optional = view.pairs[living], np.flatnonzero(~pairs.full[WORKERS])
    effort.spend(400 + 3 * len(live))
    workers, extra_firm = map(len, pairs.seats)
    worker = np.concatenate([view.lists.owners()[living], optional])
    firm = np.concatenate([view.lists.items[living], np.full(len(optional), extra_firm)])
    cost = np.concatenate([target.weights[live], np.zeros(len(optional), np.int64)])
    seats = np.append(pairs.problem.market.capacities, workers - target.placed)
    penalty = 2 * min(int(abs(cost).sum()), workers * int(abs(cost).max(initial=0))) + 1
    seat_cost = np.where(np.append(pairs.full[FIRMS], False), -penalty, 0)

    # The nodes are the firms, the sink, and the workers.
    firms, sink = np.arange(len(seats)), len(seats)
    network = Network(
        tail=np.concatenate([sink + 1 + worker, firms, firms]),
        head=np.concatenate([firm, np.full(2 * len(firms), sink)]),
        capacity=np.concatenate([np.ones_like(cost), seats, np.full(len(firms), workers)]),
        cost=np.concatenate([cost, seat_cost, np.full(len(firms), penalty)]),
        supply=np.concatenate([np.zeros_like(firms), [-workers], np.ones(workers, np.int64)]),
    )
    flow = cheapest_flow(network, effort.deadline)
    taken = np.flatnonzero(flow[: len(cost)])
    shares = np.zeros(len(pairs.alive))
    shares[live] = flow[: len(live)]
    held = np.bincount(firm[taken], minlength=len(seats))
    feasible = (held <= seats).all() and (held == seats)[seat_cost < 0].all()
    if feasible and cost[taken].sum() <= target.value:
        return None, shares

    # The prices are shortest distances in the residual network, by Bellman-Ford. Each starts at
    # what one more worker would cost the firm, and falls while moving a worker on is cheaper.
    own = np.empty(workers, np.int64)
    own[worker[taken]] = taken
    present, extra = firm[own[worker]], cost - cost[own[worker]]
    prices, before = np.where(held < seats, seat_cost, penalty), None
    while before is None or (prices < before).any():
        effort.spend(10 + len(cost) // 50)
        before = prices.copy()
        np.minimum.at(prices, present, before[firm] + extra)
    *of_firms, placed = prices.tolist()
    return Bound(placed, 1, {f: price for f, price in enumerate(of_firms) if price}), shares
