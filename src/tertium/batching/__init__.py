"""One independent decision for each key.

`cases` finds each row's key, and `sorting` brings the rows of a key together. `deciding` is what a
worker does, `pools` are where workers live, and `running` keeps the results in order. `lines`
writes them, and `frames` serves Dask's frames.
"""
