"""The Python program of a release, which every later one must pass unchanged."""

import runpy
from pathlib import Path

PROGRAM = Path(__file__).parents[3] / "tests" / "released" / "f0a7918" / "program.py"


def test_the_program_of_the_first_release(capsys):
    runpy.run_path(str(PROGRAM), run_name="__main__")
    assert capsys.readouterr().out.endswith("compatible\n")
