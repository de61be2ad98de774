"""The HTML report and the diagrams.

`findings` asks the solvers for all that is shown, and `page` puts the sections together: `verdict`
(the answer and the reasons), `placement` with `chart` (the matching), `changes` (who changed what)
and `drawings`. `diagrams` gives the lattices and the poset as graphs, which `layout` places for
`drawings` and `dot` writes for Graphviz. Every section is built with `markup` and `tables`.
"""
