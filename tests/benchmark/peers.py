"""Runs one solver on one file, and prints its result as JSON: peers.py SOLVER FILE THREADS SECONDS."""

import gzip
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from scores import OURS, Result, problem_class

PROGRAM = Path(__file__).resolve().parents[2] / "target" / "release" / "symcone"


def timed(command: list[Any], folder: Path, limit: float) -> tuple[subprocess.CompletedProcess[str], float]:
    # Debian's OpenBLAS does not recognize newer processors, and would fall back to a slow kernel.
    processor = Path("/proc/cpuinfo")
    kernel = (
        {"OPENBLAS_CORETYPE": "SkylakeX"} if processor.exists() and "avx512f" in processor.read_text() else {}
    )
    environment, start = os.environ | kernel, time.perf_counter()
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as process:
        # Waiting with a timeout would poll, and add to the time.
        signal.signal(signal.SIGALRM, lambda *_: process.kill())
        signal.setitimer(signal.ITIMER_REAL, limit)
        output = process.communicate()[0]
    return subprocess.CompletedProcess(command, process.returncode, output), time.perf_counter() - start


def last(pattern: str, text: str) -> str:
    return str(["", *re.findall(pattern + r"\s*(\S+)", text)][-1])


def program(solver: str, path: Path, threads: int, limit: float) -> Result:
    if solver == OURS:
        done, seconds = timed(
            [PROGRAM, "solve", path, "--json", "--threads", str(threads)], path.parent, limit
        )
        out = json.loads(done.stdout)
        seconds = seconds if problem_class(path) == "SDO" else out["solve_seconds"]
        return Result(out["status"].removeprefix("almost_"), out["primal_objective"], seconds)
    if solver == "csdp":
        done, seconds = timed(["csdp", path], path.parent, limit)
        # CSDP's primal is the file's dual.
        status = {0: "optimal", 1: "dual_infeasible", 2: "primal_infeasible", 3: "optimal"}.get(
            done.returncode, "failed"
        )
        return Result(status, float(last("Dual objective value:", done.stdout) or "nan"), seconds)
    if solver == "sdpa":
        done, seconds = timed(
            ["sdpa", "-ds", path, "-o", os.devnull, "-numThreads", str(threads)], path.parent, limit
        )
        phases = dict.fromkeys(["pdOPT", "pdFEAS", "pFEAS", "dFEAS"], "optimal")
        phases |= dict.fromkeys(["pINF_dFEAS", "dUNBD"], "primal_infeasible")
        phases |= dict.fromkeys(["pFEAS_dINF", "pUNBD"], "dual_infeasible")
        return Result(
            phases.get(last(r"phase.value\s*=", done.stdout), "failed"),
            float(last("objValPrimal =", done.stdout)),
            seconds,
        )
    done, seconds = timed(["dsdp5", path.name], path.parent, limit)
    verdicts = {"Dual Unbounded": "dual_infeasible", "Dual Infeasible": "primal_infeasible"}
    status = next((status for words, status in verdicts.items() if words in done.stdout), "optimal")
    return Result(status, -float(last("DSDP Solution:", done.stdout) or "nan"), seconds)


def highs(path: Path, threads: int) -> Result:
    import highspy

    solver = highspy.Highs()
    options = {"output_flag": False, "solver": "ipm", "run_crossover": "off", "threads": threads}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.readModel(str(path))
    start = time.perf_counter()
    solver.run()
    seconds = time.perf_counter() - start
    statuses = {
        "kOptimal": "optimal",
        "kUnknown": "optimal",
        "kInfeasible": "primal_infeasible",
        "kUnbounded": "dual_infeasible",
    }
    return Result(
        statuses.get(solver.getModelStatus().name, "failed"),
        solver.getInfo().objective_function_value,
        seconds,
    )


def conic_form(problem: Any) -> tuple[Any, Any, int, int, list[int], list[float]]:
    """`A` and `b` with `b − Ax` in so many zeros, so many nonnegatives, Lorentz cones of these sizes, and cones
    of three dimensions with these exponents, of which zero is the exponential cone."""
    import numpy as np
    from scipy import sparse

    import symcone

    # Each row of the result as `(index, weight)` pairs on the problem's rows and variables, less a bound.
    zero, nonnegative, lorentz = list[Any](), list[Any](), list[Any]()
    sizes, triples, exponents, start = [], list[Any](), [], 0
    for region in [*problem.cones, *problem.variables]:
        if isinstance(region, symcone.Bounds):
            for i, (lower, upper) in enumerate(zip(region.lower, region.upper, strict=True), start):
                ends = [
                    ([(i, sign)], sign * end) for sign, end in ((1, lower), (-1, upper)) if np.isfinite(end)
                ]
                zero += ends[:1] if lower == upper else []
                nonnegative += ends if lower != upper else []
        elif isinstance(region, symcone.Lorentz | symcone.RotatedLorentz):
            rows = [[(i, 1.0)] for i in range(start, start + region.dim)]
            if isinstance(region, symcone.RotatedLorentz):
                rows[:2] = [[(start, 0.5**0.5), (start + 1, sign * 0.5**0.5)] for sign in (1, -1)]
            lorentz += [(row, 0.0) for row in rows]
            sizes.append(region.dim)
        elif isinstance(region, symcone.Exponential | symcone.Power) and region.dim == 3:
            exponents.append([*region._description[1], 0.0][0])
            triples += [([(start + i, 1.0)], 0.0) for i in ((0, 1, 2) if exponents[-1] else (2, 1, 0))]
        else:
            raise ValueError(f"the peers are not given the cone {region}")
        start += region.dim
    terms, bounds = zip(*zero, *nonnegative, *lorentz, *triples, strict=True)
    row, column, weight = zip(
        *((i, j, weight) for i, pairs in enumerate(terms) for j, weight in pairs), strict=True
    )
    pick, count = sparse.csr_array((weight, (row, column)), shape=(len(terms), start)), len(problem.c)
    a = pick @ sparse.vstack([problem.A, -sparse.eye_array(count)])
    return (
        sparse.csc_matrix(a),
        pick @ np.r_[problem.b, np.zeros(count)] - bounds,
        len(zero),
        len(nonnegative),
        sizes,
        exponents,
    )


def quadratic_term(problem: Any) -> Any:
    """Of the minimized objective."""
    from scipy import sparse

    term = sparse.csc_matrix((len(problem.c),) * 2 if problem.P is None else problem.P)
    return -term if problem.maximize else term


def piqp(path: Path) -> Result:
    import numpy as np
    import piqp
    from scipy import sparse

    import symcone

    problem: Any = symcone.read(path)
    (low, high), bounds = (
        [np.concatenate([[], *(getattr(region, end) for region in regions)]) for end in ("lower", "upper")]
        for regions in (problem.cones, problem.variables)
    )
    rows, low, high = sparse.csr_matrix(-problem.A), low - problem.b, high - problem.b
    fixed, sign, solver = low == high, -1 if problem.maximize else 1, piqp.SparseSolver()
    constraints = rows[fixed].tocsc(), low[fixed], rows[~fixed].tocsc(), low[~fixed], high[~fixed], *bounds
    term, start = quadratic_term(problem), time.perf_counter()
    solver.setup(term, sign * problem.c, *constraints)
    status = "optimal" if solver.solve().name == "PIQP_SOLVED" else "failed"
    return Result(
        status, sign * solver.result.info.primal_obj + problem.constant, time.perf_counter() - start
    )


def library(solver: str, path: Path, threads: int) -> Result:
    import clarabel
    import ecos
    from scipy import sparse

    import symcone

    problem: Any = symcone.read(path)
    a, b, zero, nonnegative, sizes, exponents = conic_form(problem)
    sign = -1 if problem.maximize else 1
    if solver == "ecos":
        if any(exponents):
            raise ValueError("ECOS has no power cone")
        # It takes the last two coordinates of an exponential cone in the other order.
        order = [*range(len(b) - 3 * len(exponents))]
        order += [first + i for first in range(len(order), len(b), 3) for i in (0, 2, 1)]
        a, b = a[order], b[order]
        equations = (a[:zero], b[:zero]) if zero else ()
        out = ecos.solve(
            sign * problem.c,
            a[zero:],
            b[zero:],
            {"l": nonnegative, "q": sizes, "e": len(exponents)},
            *equations,
            verbose=False,
            max_iters=200,
        )["info"]
        status = {0: "optimal", 10: "optimal", 1: "primal_infeasible", 2: "dual_infeasible"}.get(
            out["exitFlag"], "failed"
        )
        return Result(
            status, sign * out["pcost"] + problem.constant, out["timing"]["tsetup"] + out["timing"]["tsolve"]
        )
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, threads
    cones = [
        clarabel.ZeroConeT(zero),
        clarabel.NonnegativeConeT(nonnegative),
        *map(clarabel.SecondOrderConeT, sizes),
        *(clarabel.PowerConeT(power) if power else clarabel.ExponentialConeT() for power in exponents),
    ]
    out = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.triu(quadratic_term(problem))), sign * problem.c, a, b, cones, settings
    ).solve()
    statuses = {
        "Solved": "optimal",
        "AlmostSolved": "optimal",
        "PrimalInfeasible": "primal_infeasible",
        "DualInfeasible": "dual_infeasible",
    }
    return Result(
        statuses.get(str(out.status), "failed"), sign * out.obj_val + problem.constant, out.solve_time
    )


def main(solver: str, source: Path, threads: int, limit: float) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        # Every solver gets the same unpacked copy.
        path, content = Path(folder, source.name.lower().removesuffix(".gz")), source.read_bytes()
        path.write_bytes(gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content)
        if solver not in ("highs", "piqp", "clarabel", "ecos"):
            return program(solver, path, threads, limit)
        signal.setitimer(signal.ITIMER_REAL, limit)
        if solver == "piqp":
            return piqp(path)
        return highs(path, threads) if solver == "highs" else library(solver, path, threads)


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]))))
