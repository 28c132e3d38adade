"""Finding where someone speaks, and cutting a stream of samples there."""
