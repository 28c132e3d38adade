"""Hidden Markov models: arrays in, arrays out."""
