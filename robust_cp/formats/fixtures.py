"""The market files that ship with the package."""

from pathlib import Path

from robust_cp.formats.reading import read
from robust_cp.market import Market


def folder() -> Path:
    """Where they are: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    inside = package / "fixtures"
    return inside if inside.is_dir() else package.parent / "fixtures"


def paths() -> list[Path]:
    """Every fixture's file, in the order of their names."""
    return sorted(folder().glob("*.json"))


def load(name: str) -> Market:
    """The market of the fixture with this name, given without `.json`."""
    return read(folder() / f"{name}.json")
