"""Certificates: proofs of an answer, which can be checked without trusting any solver.

    prover   finds a proof, with the help of any method or solver, and writes it as JSON
    checker  replays a proof against the market and the rules that the user gives

The split keeps small what a user must trust. That is the checker alone, with the `market` that it
reads and the definition in `stability`. The checker imports no solver, no method and nothing of the
prover, and it has its own definition of blocking, so a bug in those cannot make it accept a false
claim. The prover does import the checker, and has it check each certificate before handing it over.

Start at `checker.api.check_certificate` or `prover.api.certify`. docs/certificates.md defines the
terms and the format, and shows why each rule is sound. The JSON keys and the numbering of variables
are a released format.
"""
