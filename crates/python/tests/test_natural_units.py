import pytest
from models import natural_units, pitfalls

from symcone.cvxpy import SYMCONE


def test_none_is_wrong_and_nine_in_ten_are_right():
    assert pitfalls.run(natural_units.KINDS) == 0, "the verdicts are in the captured output"


# `pitfalls.run` never counts `unbounded` as right. Nine in ten of so few models is all of them.
@pytest.mark.parametrize("kind", natural_units.UNBOUNDED, ids=lambda kind: kind.__name__)
def test_unbounded_models(kind):
    for label, problem, _ in kind():
        problem.solve(solver=SYMCONE())
        assert problem.status == "unbounded", label
