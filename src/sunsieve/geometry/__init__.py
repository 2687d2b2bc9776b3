"""Receiver shapes, their meshes and where rays meet them. Lengths are in metres."""
