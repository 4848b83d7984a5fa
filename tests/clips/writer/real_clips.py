"""Runs written programs on CLIPS 6.4. As a script: `real_clips.py FILE...` loads, resets, runs."""

import sys

import pytest

clips = pytest.importorskip("clips")


class Capture(clips.Router):
    def __init__(self):
        super().__init__("capture", 30)
        self.text = ""

    def query(self, name):
        return name in ("stdout", "stderr", "stdwrn")

    def write(self, name, message):
        self.text += message


def run(text, folder, runs_itself=False):
    """What CLIPS prints, its errors included, and its facts as text."""
    path = folder / "written.clp"
    path.write_text(text, encoding="utf-8")
    environment, capture = clips.Environment(), Capture()
    environment.add_router(capture)
    if runs_itself:
        environment.batch_star(str(path))
    else:
        try:
            environment.load(str(path))
        except clips.CLIPSError:
            pytest.fail(f"{capture.text}\n{text}")
        environment.reset()
        environment.run()
    return capture.text, {str(fact) for fact in environment.facts()}


if __name__ == "__main__":
    environment = clips.Environment()
    for name in sys.argv[1:]:
        environment.load(name)
    environment.reset()
    environment.run(100_000)
