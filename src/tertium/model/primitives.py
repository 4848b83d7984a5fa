"""The functions of the library "core", which the kernel evaluates itself.

Each maps to its least and greatest number of arguments. Arithmetic and ordering on opaque
values (decimals, dates, integers beyond 64 bits) use Python's operators.
"""

PRIMITIVES: dict[str, tuple[int, int | None]] = {
    # Only FALSE is false. `and` and `or` stop early and give TRUE or FALSE.
    "and": (0, None),
    "or": (0, None),
    "not": (1, 1),
    # The first argument is identical to all the others, or to none of them.
    "eq": (2, None),
    "neq": (2, None),
    # On numbers; anything else is an error.
    "=": (2, None),
    "<>": (2, None),
    "<": (2, None),
    "<=": (2, None),
    ">": (2, None),
    ">=": (2, None),
    # Numbers with numbers, text with text, and false for what cannot be compared.
    "equal": (2, 2),
    "less": (2, 2),
    "less-equal": (2, 2),
    # Integers are exact at any size.
    "+": (1, None),
    "-": (1, None),
    "*": (1, None),
    # Integers wrap at 64 bits.
    "wrap+": (1, None),
    "wrap-": (1, None),
    "wrap*": (1, None),
    # `/` gives a float. `div` and `mod` truncate towards zero.
    "/": (2, None),
    "div": (2, None),
    "mod": (2, 2),
    "abs": (1, 1),
    "min": (1, None),
    "max": (1, None),
    "integer": (1, 1),
    "float": (1, 1),
    "is-integer": (1, 1),
    "is-float": (1, 1),
    "is-number": (1, 1),
    "is-symbol": (1, 1),
    "is-string": (1, 1),
    "is-lexeme": (1, 1),
    "is-multifield": (1, 1),
    "is-even": (1, 1),
    "is-odd": (1, 1),
    # `list` flattens its arguments and `tuple` keeps them whole.
    "list": (0, None),
    "tuple": (0, None),
    # As CLIPS's functions with a `$`: positions count from 1 and `nth` past the end is nil.
    "length": (1, 1),
    "nth": (2, 2),
    "member": (2, 2),
    "first": (1, 1),
    "rest": (1, 1),
    "subseq": (3, 3),
    # (facts PREDICATE) gives addresses, oldest first. (slot FACT NAME) also reads a fact that
    # has just been retracted; the name `implied` gives all the fields of an ordered fact.
    "facts": (1, 1),
    "slot": (2, 2),
    # (find PREDICATE ARITY FIELD...) gives the positional facts that start so, by an index.
    "find": (2, None),
    "fact-exists": (1, 1),
    "fact-index": (1, 1),
    # Ends the run once the current rule's actions are done.
    "halt": (0, 0),
}
