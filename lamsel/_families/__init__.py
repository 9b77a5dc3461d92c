"""Families: the distribution of a response, and all that follows from it."""

from importlib import import_module

from lamsel._families.family import Family


def family_named(name: str) -> type[Family]:
    """The class of that name in the module of that name."""
    family: type[Family] = getattr(import_module(f"{__name__}.{name}"), name.capitalize())
    return family
