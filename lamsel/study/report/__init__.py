"""Scores, tables, plots and reports."""
