"""Thin commands, used by people and by the workflow's rules alike."""
