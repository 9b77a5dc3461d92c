"""Showing and storing a result: text, plots, HTML, JSON and CSV."""
