"""Recipes for the shipped models, paper experiments and benchmarks."""
