"""Pure Prolog with tabled negation, as XSB and SWI-Prolog run it."""
