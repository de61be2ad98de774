"""Methods `deferred` and `flow`, for markets with groups, minimums or several places for a worker.

A pair is *live* until the bounds show that no robust matching holds it. It is then *dead*, but it
can still block. A matching is passed as a mask over the pairs. A firm that is in no group counts
as a group by itself, with the firm's capacity and list, so that every pair has a group.

    pairs       the acceptable pairs and their ranks, which all the other modules work on
    priorities  those pairs in each side's order
    proposals   deferred acceptance from each side
    method      method `deferred`: each side's optimum, for one strict profile
    closures    with minimums, a local search over which firms are closed
    steering    under weak ties, tie-breaks that are learnt to place many
    bounds      which pairs are live
    flows       the best matching within some limits, by a minimum-cost flow; and the flow step
    one_flow    method `flow`: the optimum where nobody ranks the workers

Start at `method`. `solver/with_features.py` combines the rest with the oracles, and
docs/methods.md has the proofs.
"""
