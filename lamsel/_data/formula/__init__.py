"""Formulas. formulaic parses and evaluates them, but never sees a user's column names."""
