"""`explain`: why no matching is robust, or why one worker or firm did no better.

    api               the public function, which hands over to `no_matching` or `one_agent`

Why no matching is robust, or none holds a given pair:

    no_matching       the `Explanation`, and the steps that lead to it
    conflict_finders  the ways to find a conflict, as a table that is tried in order
    sentences         the summary in words
    reasons           each constraint of the conflict in words
    reason_chain      the last steps of a refutation in words
    odd_cycle         for people, an odd cycle in words
    ties              whether a more lenient rule for ties would give a matching

Why one agent did no better:

    one_agent         the answer, with its summary and remarks
    choices           each partner that the agent would have preferred, and why that failed
    firm_limits       how a minimum or a group keeps a worker from a free seat
    couple_choices    why a couple did not get a pair of firms
    better_matching   the search for a robust matching that does better for the agent

Start at `api`. `analysis.conflicts` defines the words candidate, constraint and conflict.
"""
