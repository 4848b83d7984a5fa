import pickle

import pytest


@pytest.fixture(params=["file", "fork", "pickle"])
def copied(request, tmp_path):
    """Each of the three ways to copy a session. The copy prints to `sys.stdout`."""

    def copied(session, rules=None, **options):
        if request.param == "fork":
            return session.fork()
        if request.param == "pickle":
            return pickle.loads(pickle.dumps(session))
        session.save(tmp_path / "saved")
        return (rules or session._origin[0]).restore(tmp_path / "saved", **options)

    return copied
