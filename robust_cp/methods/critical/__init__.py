"""Method `critical`: strong stability, by offers and critical sets.

It follows Irving, Manlove and Scott's algorithm for hospitals and residents, in a form that lets
either side propose and takes forbidden pairs. A worker is an agent with one seat.

- A pair is *live* until it is shown to be in no strongly stable matching. It is then *dead*, but it
  can still block.
- A proposer's *level* is the rank down to which it has made offers. Its worst partner can be no
  better than that.
- A receiver's *cut-off* is a rank past which it can hold no one.
- A live offer is *bound* if it is strictly better than the level or than the cut-off. The receiver
  must hold it. The other live offers are *unbound*: they are in the last tie at both ends.
- A *critical set* comes from a Hall violator: proposers who need more seats than bound offers
  have left at the receivers of their unbound offers. It is those receivers, whose cut-offs fall.

    method   the public call, for one profile
    pruning  runs the offers in each profile in turn, on the pairs that the others have left
    offers   finds a side's best strongly stable matching of one profile, or that there is none

Start at `offers`, which has the algorithm. docs/methods.md has the proofs.
"""
