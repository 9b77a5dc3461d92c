"""Where released pickles look for the warning's class."""

from lamsel._notes import LamselWarning, warn_about

__all__ = ["LamselWarning", "warn_about"]
