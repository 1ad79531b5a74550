"""Solves the applications in `models` through CVXPY, with symcone and its peers: run_models.py [REGEX].

It needs Linux, and `pip install './crates/python[cvxpy]' ecos piqp qoco`. A time is the solver's alone, the best
of up to three; memory is the growth of the peak resident size.
"""

import math
import multiprocessing
import re
import statistics
import sys
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from models import MODELS

from symcone.cvxpy import SYMCONE

CONIC = ["CLARABEL", "SCS", "ECOS"]
PEERS = {
    "LP": ["PIQP", "HIGHS", "QOCO", *CONIC],
    "QP": ["PIQP", "QOCO", *CONIC],
    "SOCP": ["QOCO", *CONIC],
    "SDP": ["SCS", "CLARABEL"],
    "EXP": CONIC,
}
LIMIT = 20.0

# Added to both sides of a ratio, so that noise does not decide it.
SHIFT_SECONDS, SHIFT_MEGABYTES = 0.001, 20


class Run(NamedTuple):
    seconds: float
    megabytes: float


def options(solver: str) -> dict[str, Any]:
    highs = {"highs_options": {"solver": "ipm", "run_crossover": "off"}}
    known: dict[str, dict[str, Any]] = {"SCS": {"eps_abs": 1e-6, "eps_rel": 1e-6}, "HIGHS": highs}
    return known.get(solver, {})


def resident(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def solve(problem: Any, optimum: float, solver: str, pipe: Connection) -> None:
    """Sends None once CVXPY is done, and then a run for each solve that is right."""
    data, chain, inverse = problem.get_problem_data(solver, solver_opts=options(solver))
    Path("/proc/self/clear_refs").write_text("5")
    before = resident("VmRSS")
    pipe.send(None)
    for _ in range(3):
        start = time.perf_counter()
        raw = chain.solver.solve_via_data(dict(data), False, False, options(solver), {})
        run = Run(time.perf_counter() - start, resident("VmHWM") - before)
        problem.unpack_results(raw, chain, inverse)
        is_firm = problem.status == "optimal" or solver != SYMCONE().name()
        if is_firm and abs(problem.value - optimum) <= 1e-5 * (1 + abs(optimum)):
            pipe.send(run)
        if run.seconds > 1:
            break


def measure(problem: Any, optimum: float, solver: str, limit: float) -> Run | None:
    """In a process of its own, which ends at the limit."""
    context, runs = multiprocessing.get_context("fork"), list[Run]()
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=solve, args=(problem, optimum, solver, theirs))
    child.start()
    theirs.close()
    try:
        ours.recv()
        while ours.poll(limit):
            runs.append(ours.recv())
    except EOFError:
        pass
    child.kill()
    child.join()
    return Run(min(runs).seconds, runs[0].megabytes) if runs else None


def main(pattern: str) -> None:
    times, memories = list[float](), list[float]()
    print("| model | symcone | fastest peer | time | memory |", "|---" * 5 + "|", sep="\n")
    for name, (build, kind, size, optimum) in MODELS.items():
        if not re.search(pattern, f"{kind}/{name}"):
            continue
        problem, limit, peers = build(0, size), LIMIT, dict[str, Run]()
        ours = measure(problem, optimum, SYMCONE().name(), limit) or Run(LIMIT, math.nan)
        for peer in PEERS[kind]:
            if run := measure(problem, optimum, peer, limit):
                peers[peer], limit = run, min(limit, 2 * run.seconds + 0.5)
        cells = ["none", "", ""]
        if peers:
            best, leanest = min(peers, key=peers.__getitem__), min(run.megabytes for run in peers.values())
            times.append((ours.seconds + SHIFT_SECONDS) / (peers[best].seconds + SHIFT_SECONDS))
            memories.append((ours.megabytes + SHIFT_MEGABYTES) / (leanest + SHIFT_MEGABYTES))
            cells = [f"{best} {peers[best].seconds:.3f} s", f"{times[-1]:.2f}", f"{memories[-1]:.2f}"]
        print(f"| {kind}/{name} | {ours.seconds:.3f} s | {' | '.join(cells)} |", flush=True)
    if times:
        print(
            "| geometric mean | | | {:.2f} | {:.2f} |".format(
                *map(statistics.geometric_mean, (times, memories))
            )
        )


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "")
