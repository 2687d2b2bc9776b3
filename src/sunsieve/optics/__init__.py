"""Sunshapes, mirror errors and concentrators: the rays that arrive at a receiver."""
