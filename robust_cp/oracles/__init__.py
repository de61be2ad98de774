"""The three oracles: solvers against which `robust_cp.methods` is tested.

Each is written from the definition of a robust matching alone, and uses no theory of rotations.
Each states in its own way when a pair blocks, and the two that prune pairs do so by their own
rules. Those copies are deliberate: oracles that shared code would share its bugs. So they import
nothing from each other, from the methods or from `robust_cp.stability`, and `lint-imports` enforces
that.

    brute           method `brute`: backtracking over the workers' choices
    brute_couples   its test of whether a couple blocks
    brute_people    its search for roommates
    sat             method `sat`: CaDiCaL on a CNF formula
    sat_encoding    the formula, with a ladder or a sequential counter along each list
    sat_couples     what couples add to it
    sat_agents      the market in the form that the formula reads
    sat_pruning     strikes out impossible pairs, to make the formula smaller
    sat_couples_pruning
                    the same for the couples' lists
    cpsat           method `cpsat`: CP-SAT on a model with integer cut-offs
    cpsat_model     that model
    cpsat_agents    its capacities, minimums and cut-offs
    cpsat_features  its clauses for groups, minimums and several places
    cpsat_bounds    upper bounds on its cut-offs, to make the model smaller
    cpsat_couples   its clauses for couples, whose bounds are in cpsat_couple_bounds
    cpsat_text      the text in which it is written

Start at `brute`, which is closest to the definition. models/README.md states the formula and the
model, and proves them right. `robust_cp.export` writes both out for other solvers.
"""
