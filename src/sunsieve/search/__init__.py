"""Sampling, intervals, pruning and refinement. The search sees numbers, never physics."""
