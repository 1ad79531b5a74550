"""A pytest plugin that gives each continuous problem of CVXPY's own tests to symcone and to Clarabel.

The tests run as they are, with the solvers that they name. `python3 beside_clarabel.py` runs the modules
below; arguments go to pytest, and may name other modules. The run fails if symcone contradicts a firm
answer of Clarabel, or agrees with fewer than 99% of them.
"""

import math
import os
import sys
import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import pytest

from symcone.cvxpy import SYMCONE

MODULES = ["problem", "atoms", "examples", "complex", "constraints", "dgp2dcp", "perspective", "power_atom"]
FIRM = {cp.OPTIMAL, cp.INFEASIBLE, cp.UNBOUNDED}
# Both solvers stop at residuals of 1e-8, which on an ill-posed problem move the optimum by their root.
TOLERANCE = 1e-4
LEAST_AGREEMENT = 0.99


@dataclass(frozen=True)
class Answer:
    status: str
    value: float = math.nan


def answer(problem: Any, solver: Any, gp: bool) -> Answer:
    """Solves a copy, and leaves the values of the variables as they are."""
    twin = cp.Problem(problem.objective, problem.constraints)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            data, chain, inverse = twin.get_problem_data(solver, gp=gp, ignore_dpp=True, solver_opts={})
            solution = chain.invert(chain.solve_via_data(twin, data), inverse)
    except Exception as error:  # noqa: BLE001
        return Answer(f"{type(error).__name__}: {error}")
    return Answer(solution.status, math.nan if solution.opt_val is None else float(solution.opt_val))


def verdict(ours: Answer, theirs: Answer) -> str:
    if theirs.status not in FIRM:
        return "no firm answer of Clarabel"
    if ours.status not in FIRM:
        return "no firm answer of ours"
    is_close = math.isclose(ours.value, theirs.value, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return "agree" if ours.status == theirs.status and is_close else "contradict"


class Comparison:
    """Wraps `Problem._solve` for a session, and keeps the score."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.remarks: list[str] = []
        self.is_comparing = False

    def compare(self, problem: Any, gp: bool) -> None:
        # Compiling a problem may solve others.
        self.is_comparing = True
        try:
            theirs, ours = answer(problem, cp.CLARABEL, gp), answer(problem, SYMCONE(), gp)
        finally:
            self.is_comparing = False
        found = verdict(ours, theirs)
        self.counts[found] += 1
        if theirs.status in FIRM and found != "agree":
            self.remarks.append(f"{os.environ['PYTEST_CURRENT_TEST']}: ours {ours}, Clarabel's {theirs}")

    def pytest_configure(self, config: pytest.Config) -> None:
        original, patch = cp.Problem._solve, pytest.MonkeyPatch()

        def solve(problem: Any, *arguments: Any, **keywords: Any) -> Any:
            if not (self.is_comparing or problem.is_mixed_integer()) and problem.variables():
                self.compare(problem, keywords.get("gp", False))
            return original(problem, *arguments, **keywords)

        patch.setattr(cp.Problem, "_solve", solve)
        config.add_cleanup(patch.undo)

    def firm(self) -> int:
        return self.counts["agree"] + len(self.remarks)

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self.counts["contradict"] or self.counts["agree"] < LEAST_AGREEMENT * max(self.firm(), 1):
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        terminalreporter.section("symcone beside Clarabel")
        for line in self.remarks + [f"{count:5} {found}" for found, count in self.counts.most_common()]:
            terminalreporter.write_line(line)
        terminalreporter.write_line(f"agreed on {self.counts['agree']} of {self.firm()} firm answers")


if __name__ == "__main__":
    given = sys.argv[1:]
    is_named = any(argument.startswith("cvxpy.") for argument in given)
    modules = [] if is_named else [f"cvxpy.tests.test_{name}" for name in MODULES]
    sys.exit(pytest.main(["-p", "no:cacheprovider", "--pyargs", *modules, *given], plugins=[Comparison()]))
