"""Other solvers read the files that `symcone convert` writes, and find the same optimum.

They are Debian's coinor-cbc, coinor-csdp, glpk-utils and sdpa, and PyPI's highspy and pulp.
One that is not installed is skipped. `cargo build` makes the program.
"""

import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PROGRAM = ROOT / "target" / "debug" / "symcone"
CASES = ROOT / "tests" / "cases"
with (CASES / "reference.tsv").open() as table:
    OPTIMA = {row["file"]: row["objective"] for row in csv.DictReader(table, delimiter="\t")}

# Cases that are scaled well enough for every solver's default settings.
LINEAR = ["dense-column.mps", "dependent-rows-a.mps", "empty-rows-cols-a.mps", "fixed-variables.mps"]
CONIC = ["lyapunov.dat-s", "mixed-cones.cbf", "nearest-correlation.cbf", "no-constraints-a.cbf"]

# The solvers print about eight digits, and stop at about seven.
TOLERANCE = 1e-5

pytestmark = pytest.mark.skipif(not PROGRAM.exists(), reason="the program is not built")


def run(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return subprocess.run([program, *arguments], capture_output=True, text=True, timeout=60, check=False)


def number_after(label, text):
    found = re.search(re.escape(label) + r"\s*(\S+)", text)
    assert found, text
    return float(found[1])


def cbc(path, *options):
    return number_after("Optimal - objective value", run("cbc", path, *options, "solve").stdout)


def glpk(path):
    report = path.with_suffix(".out")
    result = run("glpsol", "--freemps", path, "--output", report)
    assert "OPTIMAL" in result.stdout, result
    return number_after("COST =", report.read_text(errors="replace"))


def highs(path):
    solver = pytest.importorskip("highspy").Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(path))
    solver.run()
    assert solver.modelStatusToString(solver.getModelStatus()) == "Optimal"
    return solver.getObjectiveValue()


def csdp(path):
    return number_after("Dual objective value:", run("csdp", path).stdout)


def sdpa(path):
    return number_after("objValPrimal =", run("sdpa", path, path.with_suffix(".out")).stdout)


def convert(source, target):
    result = run(PROGRAM, "convert", source, target)
    assert result.returncode == 0, result
    return target


def near(expected):
    return pytest.approx(float(expected), rel=TOLERANCE)


@pytest.mark.parametrize("reader", [cbc, glpk, highs])
@pytest.mark.parametrize("case", LINEAR)
def test_mps(reader, case, tmp_path):
    assert reader(convert(CASES / case, tmp_path / "p.mps")) == near(OPTIMA[case])


def test_mps_with_a_maximum_and_a_constant(tmp_path):
    path = convert(CASES / "max-constant-a.mps", tmp_path / "p.mps")
    # CBC reads OBJSENSE but does not heed it, and GLPK does not know it.
    assert [highs(path), cbc(path, "max")] == [near(OPTIMA["max-constant-a.mps"])] * 2


@pytest.mark.parametrize("reader", [cbc, glpk, highs])
@pytest.mark.parametrize(
    "name", ["x", "RHS", "RANGE", "BOUND", "name", "OBJSENSE", "-", "é", "n" * 300], ids=lambda name: name[:8]
)
def test_mps_with_every_kind_of_bound_and_an_awkward_name(reader, name, tmp_path):
    source = tmp_path / "source.mps"
    source.write_text(
        f"ROWS\n N cost\n G {name}\nCOLUMNS\n free cost 3 {name} 1\n {name} cost 1 {name} 1\n"
        f" low cost 1\n minus cost -1\n fixed cost 1\nRHS\n s {name} 4\nRANGES\n s {name} 2\n"
        f"BOUNDS\n FR b free\n MI b {name}\n UP b {name} 1\n LO b low -2\n UP b minus -4\n FX b fixed 8\n",
        encoding="utf-8",
    )
    assert reader(convert(source, tmp_path / "p.mps")) == near(20)


@pytest.mark.parametrize(("reader", "name"), [(csdp, "p.dat-s"), (sdpa, "p.dat-s"), (sdpa, "p.dat")])
@pytest.mark.parametrize("case", ["empty-rows-cols-a.mps", *CONIC])
def test_sdpa(reader, name, case, tmp_path):
    assert reader(convert(CASES / case, tmp_path / name)) == near(OPTIMA[case])


@pytest.mark.parametrize("cost", [3, -3])
def test_sdpa_with_an_empty_column_that_has_a_cost(cost, tmp_path):
    source = tmp_path / "source.dat-s"
    source.write_text(f"2\n1\n-1\n1 {cost}\n0 1 1 1 5\n1 1 1 1 1\n")
    # CSDP's primal is our dual.
    assert "SDP is primal infeasible" in run("csdp", convert(source, tmp_path / "p.dat-s")).stdout


def test_csdp_starts_from_our_solution_and_we_check_its_own(tmp_path):
    problem, ours, theirs = (
        convert(CASES / "lyapunov.dat-s", tmp_path / "p.dat-s"),
        tmp_path / "a.sol",
        tmp_path / "b.sol",
    )
    run(PROGRAM, "solve", problem, "--tol", "1e-3", "--solution", ours)
    assert number_after("Dual objective value:", run("csdp", problem, theirs, ours).stdout) == near(
        OPTIMA["lyapunov.dat-s"]
    )
    assert run(PROGRAM, "check", problem, theirs, "--tol", str(TOLERANCE)).returncode == 0


def test_a_maximum_written_by_pulp(tmp_path):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    x = problem.add_variable("x", 1, 9)
    problem += 2 * x
    problem += x <= 4
    problem.writeMPS(str(tmp_path / "p.mps"))
    assert json.loads(run(PROGRAM, "solve", tmp_path / "p.mps", "--json").stdout)["primal_objective"] == near(
        8
    )
