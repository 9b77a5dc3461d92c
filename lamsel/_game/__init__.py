"""The prior, exact values and sampling for any payoff. Knows nothing of regression."""
