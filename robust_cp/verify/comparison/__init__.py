"""Holds the methods against each other on one market.

`schedule` decides what is asked of which subject, and the other modules carry that out:

    compare          runs the steps below, in this order
    listings         methods list the robust matchings, and the lists are compared
    rounds           each subject is asked for any matching, and for optima
    stages           the stages of the method `cutoffs` are run one by one
    outside_solver   the user's solver is asked
    filters          the round is repeated with pairs required or forbidden
    checkers         the checks "check" and "certificates"
    metamorphic      the check "metamorphic", on changed copies of the market
    second_round     the check "rematch"
    agent_questions  the check "questions"

They share these:

    record           the `Comparison`: each subject's status and faults
    evidence         the matchings that are known to be robust
    replies          the questions, and a subject's reply to one
    judging          holds a reply against the evidence
    flow_step        what one flow step can reach, for judging `cutoffs`

Afterwards `classes` says what kind of market it was. Start at `schedule.make_schedule`, and then
read `compare.compare_methods`.
"""
