"""From samples to feature vectors: MFCCs, deltas, normalisation and linear transforms."""
