"""One module per training stage, and the recipe that orders them."""
