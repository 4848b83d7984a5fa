"""Runs the model on the kernel. It knows no rule language."""

from .engine import Component, Engine, Limits, Profile, Row

__all__ = ["Component", "Engine", "Limits", "Profile", "Row"]
