"""Notation3: its terms, syntax, built-ins, and graph patterns as conditions. Rules are `air`'s."""
