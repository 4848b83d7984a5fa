"""The APIs of other Python rule engines, on Tertium's kernel."""
