"""Strong stability, by offers and critical sets. docs/methods.md has the proofs.

`offers` finds a side's best strongly stable matching of one profile, or that there is none.
`narrowing` does so for each profile in turn, each on the pairs that the others have left.
"""
