"""`nearest`: the matching that the fewest pairs spoil, for a market that has no robust one.

    api             the public function, and the order of the stages
    start           a first matching, whatever the time limit
    incumbent       the best matching so far and the lower bound, which the stages share
    excusing        improves the matching for people, by striking out pairs of odd cycles
    hitting_sets    improves both by implicit hitting sets, on a large market under weak ties
    neighbourhoods  improves the matching a few workers at a time, on a large market with features
    penalty_model   has CP-SAT minimise the violations in a formula, otherwise or if a gap is left

Start at `api.nearest_for`. `analysis.conflicts` defines the words anchor, candidate and conflict.
"""
