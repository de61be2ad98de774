"""A second round: today's market, solved with regard to the places that were already announced.

A *holder* is a worker who had a place, is still in the market, and whose firm is too.

1. `previous` lays the earlier matching over today's market: the holders, joiners and leavers.
2. `keeping` turns the rule that `keep` names into an ordinary problem, by `rewriting` the lists.
3. `search` solves that. Under weak ties `repairing` gives it a start, and `polishing` an end.
4. `api` compares the answer with the earlier matching, and `notices` says whom to tell what.
"""
