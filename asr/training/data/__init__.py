"""Preparing recordings: vectors, altered copies, batches, and what to hold out."""
