"""Joins search to confidence, for clips, long recordings and streams."""
