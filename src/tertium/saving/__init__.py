"""Copies of a session: in a file, in a pickle, or as a fork."""
