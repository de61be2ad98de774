"""The HTML report: one page, which needs no other file, on a market and its matching.

    findings      runs the solvers, and gathers everything that the page shows
    page          puts the sections together as one document

The sections, in the order of the page:

    verdict       the outcome in words, which the command also prints
    choices       how many got their first, second or third choice
    second_round  who must be told what after `rematch`
    faults        why no matching is robust, and the violations of the one shown
    placement     who goes where, with the charts of `rank_chart`; couples; the unplaced or dropped
    firms         each firm's seats, demand, cut-off and workers; the groups; the closed firms
    changes       who changed their list, and how
    background    the terms, and the diagrams

The sections are built from these:

    markup        HTML elements, in which a name is always escaped
    tables        tables with a search box, and the order of names
    diagrams      the lattices and the poset, as graphs
    graph_layout  the positions of a graph's nodes and edges
    drawings      the graphs in SVG for the page, and in DOT for Graphviz

Start at `findings.gather`, and then read `page.page`.
"""
