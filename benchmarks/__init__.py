"""Tertium beside its peers. `pytest benchmarks` runs everything; README.md here has more."""
