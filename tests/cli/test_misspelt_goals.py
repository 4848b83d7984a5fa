import pytest

from tertium.cli import main


@pytest.mark.parametrize(("goal", "warned"), [("lat(?X)", True), ("late(?X)", False)])
def test_an_empty_result_is_told_from_a_misspelt_goal(tmp_path, capsys, goal, warned):
    (path := tmp_path / "late.swsl").write_text("late(?X) :- due(?X) and naf paid(?X).")
    assert main(["run", str(path), "--query", goal]) == 0
    out, err = capsys.readouterr()
    assert (out, "did you mean late?" in err, bool(err)) == ("", warned, warned)
