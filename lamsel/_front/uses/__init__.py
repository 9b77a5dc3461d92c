"""What follows from findings: their sizes, their curves and a predictor, each on demand."""
