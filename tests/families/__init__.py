"""Families with formulas, as `.poly` files in this folder."""

from pathlib import Path

from qncompile.frontend import Family, System, load

FOLDER = Path(__file__).parent


def load_family(name: str, n: int) -> System:
    return load(FOLDER / f"{name}.poly", set={"n": n})


def family_of(name: str, n: int) -> Family:
    family = load_family(name, n).family()
    assert family is not None
    return family
