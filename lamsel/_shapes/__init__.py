"""Curves and products: which the data ask for, and whether they could explain a finding away."""
