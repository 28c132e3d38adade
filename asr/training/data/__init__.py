"""Preparing recordings: vectors, augmented copies, batches, and what to hold out."""
