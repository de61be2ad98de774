"""Two made-up markets with features, small enough to solve by hand."""

STUDENTS = ["ann", "bo", "cy", "di", "ed"]
# Ash is full with ann, bo and cy, so di goes to bats. Only ed would open lichens.
PROJECTS = {
    "capacities": {"moths": 3, "tides": 2, "lichens": 3, "bats": 2},
    "minimums": {"moths": 2, "lichens": 3},
    "groups": {
        "Ash": {"capacity": 3, "firms": ["moths", "tides"]},
        "Birch": {"capacity": 4, "firms": ["lichens", "bats"]},
    },
    "profiles": [
        {
            "workers": {
                "ann": ["moths", "bats"],
                "bo": ["moths", "tides"],
                "cy": ["tides", "lichens"],
                "di": ["tides", "moths", "bats"],
                "ed": ["moths", "lichens"],
            },
            "firms": {},
            "groups": {"Ash": STUDENTS, "Birch": STUDENTS},
        }
    ],
}
PROJECTS_PLACED = {"ann": "moths", "bo": "moths", "cy": "tides", "di": "bats", "ed": None}

# More pairs are matched than there are workers.
CLUBS = {
    "capacities": {"north": 2, "mill": 2},
    "worker_capacities": {"ann": 2, "bo": 3},
    "profiles": [
        {
            "workers": {"ann": ["north", "mill"], "bo": ["mill", "north"], "cy": ["north"]},
            "firms": {"north": ["ann", "bo", "cy"], "mill": ["ann", "bo"]},
        }
    ],
}
CLUBS_PLACED = {"ann": ["north", "mill"], "bo": ["north", "mill"], "cy": []}

# Each firm needs two workers, and one of any two would rather open the next firm with the third.
CYCLE = {
    "capacities": {"x": 2, "y": 2, "z": 2},
    "minimums": {"x": 2, "y": 2, "z": 2},
    "profiles": [
        {
            "workers": {"a": ["x", "z"], "b": ["y", "x"], "c": ["z", "y"]},
            "firms": {"x": ["a", "b"], "y": ["b", "c"], "z": ["c", "a"]},
        }
    ],
}
