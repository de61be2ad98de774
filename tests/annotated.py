"""A made-up market with annotations, as a scheme file would give it."""

from dataclasses import replace

import robust_cp as rc
from robust_cp.market import Lists
from robust_cp.market.annotations import Annotations

# North prefers ann, so bo and dee are left. Bo gets south, which he did not list; dee gets nothing.
MATCHING = {"ann": "north", "bo": "south", "cy": "east", "dee": None}
SHOWN = {
    "worker": {
        "Student ID": {"ann": "007", "bo": "1.0", "dee": "0042", "eve": "0099"},
        "Email": {"ann": "ann@example.org", "bo": "=1+1", "cy": "<b>cy</b>"},
    },
    "firm": {"Email": {"north": "n@example.org", "west": "w@example.org"}},
}
DROPPED = {"worker": ("eve",), "firm": ("west",)}


def plain_market(seats=1, **reading):
    workers = {
        "ann": ["north", "south", "east"],
        "bo": ["north", ["south", "east"]],
        "cy": ["north", "east", "south"],
        "dee": ["north", ["south", "east"]],
    }
    firms = {"north": ["ann", "bo", "cy", "dee"], "south": ["bo"], "east": ["cy", "bo", "dee"]}
    return rc.read(workers=workers, firms=firms, capacities={"south": seats}, **reading)


def annotated(shown=SHOWN, dropped=DROPPED, *, anywhere=True, seats=1):
    """With `anywhere`, bo and dee listed only north, and cy only north and east."""
    own = {"A": Lists.from_rows([[0, 1, 2], [0], [0, 2], [0]], 3)} if anywhere else {}
    notes = Annotations(shown=shown, dropped=dropped, own_lists=own)
    return replace(plain_market(seats), annotations=notes)
