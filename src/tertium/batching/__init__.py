"""One independent decision for each key.

`cases` splits tables by key, `deciding` is what a worker does, `pools` are where workers live,
and `running` keeps the results in order. `lines` writes them, and `frames` serves Dask's frames.
"""
