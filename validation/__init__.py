"""Comparisons with published values. The tests run the quick ones; `make validation` runs all into the manual."""
