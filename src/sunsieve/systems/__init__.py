"""Dish, tower and trough: each composes optics, radiation and heat into the one loss ledger."""
