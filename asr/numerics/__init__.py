"""What all numerical code shares: array types, compilation and matrix products."""
