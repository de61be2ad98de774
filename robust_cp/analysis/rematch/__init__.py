"""A second round: today's market, solved with regard to the places that were already announced.

A *holder* is a worker who had a place, is still in the market, and whose firm is too.

    api              the public function, which compares the answer with the earlier matching
    previous         the earlier matching in today's names: the holders, joiners and leavers
    keep_rules       turns the rule that `keep` names into an ordinary problem
    seats_kept       the holders whose seats are still there, under today's limits
    rewritten_lists  the markets that those problems need, with lists that favour the holders
    search           solves the problem, and gives the answer in the terms of today's market
    weak_ties        under weak ties or with features, matchings to start from, and improvements
    repair           such a start for any feature, by satisfying blocking pairs
    notices          whom to tell what

Start at `api.rematch_problem`.
"""
