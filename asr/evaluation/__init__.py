"""Error rates and the evaluation run."""
