"""Tertium: a rule engine with a native Rete network and well-founded negation."""
