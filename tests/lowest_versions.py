"""Prints pip constraints that pin each library to the lowest version that pyproject.toml allows."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

USERS_EXTRAS = ("hypothesis", "dask")


def constraints():
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    extras = [line for extra in USERS_EXTRAS for line in project["optional-dependencies"][extra]]
    for requirement in map(Requirement, project["dependencies"] + extras):
        (lowest,) = [clause.version for clause in requirement.specifier if clause.operator == ">="]
        yield f"{requirement.name}=={lowest}"


if __name__ == "__main__":
    print(*constraints(), sep="\n")
