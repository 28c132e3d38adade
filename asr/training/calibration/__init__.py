"""Fitting the search weights and the confidence, on speech that the model has not seen."""
