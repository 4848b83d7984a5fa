"""AIR policies and plain N3 rules.

`vocabulary` finds a `Policy` in a graph, `instances` compiles it to a `Plan`, and `stages` makes
production rules of that. Each of those keeps its `Branch`, for justifications and for writers.
"""
