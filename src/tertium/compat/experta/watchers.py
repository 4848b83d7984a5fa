"""Loggers that tell what an engine does. They keep experta's names, which programs configure."""

from __future__ import annotations

import logging

__all__ = ["unwatch", "watch"]

ALL = ("RULES", "ACTIVATIONS", "FACTS", "AGENDA", "MATCH", "MATCHER", "ENGINE")


def define_watcher(name: str) -> logging.Logger:
    return logging.getLogger(f"experta.watchers.{name}")


_LOGGERS = {name: define_watcher(name) for name in ALL}
RULES, ACTIVATIONS, FACTS, AGENDA, MATCH, MATCHER, ENGINE = _LOGGERS.values()


def worth(what: str, level_name: str) -> bool:
    """Whether the watcher was turned on for messages of this level."""
    level = _LOGGERS[what].level
    return level > 0 and level <= getattr(logging, level_name)


def watch(*what: str, level: int = logging.DEBUG) -> None:
    """Turns on the named watchers, or all of them."""
    logging.basicConfig()
    for name in what or ALL:
        _LOGGERS[name].setLevel(level)


def unwatch(*what: str) -> None:
    for name in what or ALL:
        _LOGGERS[name].setLevel(logging.CRITICAL)
