"""What a coalition of regressors is worth."""
