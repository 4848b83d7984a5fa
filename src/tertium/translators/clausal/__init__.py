"""What Prolog, ASP and KIF share: they hold clauses over positional atoms, and little else.

clauses    a logic program in that form, or a refusal
negation   auxiliary predicates for the negations that a language cannot nest
names      the legend, and named slots as positions
reading    tokens, and the statements that a reader collects
"""
