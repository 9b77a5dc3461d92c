"""What users call: `select`, `values`, the estimator and the result."""
