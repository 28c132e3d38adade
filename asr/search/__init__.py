"""State graphs, best paths, N-best lists, word graphs and forced alignment."""
