"""Compiled heuristics."""
