"""Markets of 50 to 2,000 workers, built in arrays.

    mix       which markets of a run are large, and which generator makes each
    opposed   plants a matching in the middle of a large lattice
    glued     joins small markets whose answers are known
    features  markets with groups, minimums or several places
    table     `PairTable`, the market under construction, which `opposed` and `glued` fill in

Start at `mix.draw`. No generator runs the methods that its markets will test.
"""
