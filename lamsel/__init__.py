"""Feature selection by expected marginal effects, with a calibrated error rate."""
