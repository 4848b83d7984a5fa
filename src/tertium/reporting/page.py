"""One page that needs nothing else: its style, its script and its data are in it."""

from __future__ import annotations

import base64
import hashlib
import json
import os
from html import escape
from importlib.resources import files
from typing import Any

from ..files import write_atomically

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · Tertium</title>
<style>{style}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="data">{data}</script>
<script>{script}</script>
</body>
</html>
"""


class Report:
    """What `Session.report` gives. A notebook shows it, and `html` is its text."""

    __slots__ = ("html",)

    def __init__(self, contents: dict[str, Any]) -> None:
        style, script = (_asset(name) for name in ("page.css", "page.js"))
        # The script puts every text in as text. Here, it only has to stay within its element.
        data = json.dumps(contents, separators=(",", ":")).replace("<", "\\u003c")
        policy = f"default-src 'none'; img-src data:; style-src {_source(style)}; script-src "
        self.html = _PAGE.format(
            policy=policy + _source(script),
            title=escape(contents["title"].encode(errors="replace").decode()),
            style=style,
            data=data,
            script=script,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        write_atomically(path, self.html.encode())

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts" style="width:100%;height:640px;border:0"'
        return f'<iframe title="Tertium report" {frame} srcdoc="{escape(self.html)}"></iframe>'

    def __repr__(self) -> str:
        return f"<Report: {len(self.html):,} characters of HTML>"


def _asset(name: str) -> str:
    return files("tertium.reporting").joinpath(name).read_text(encoding="utf-8")


def _source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
