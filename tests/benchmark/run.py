"""Solves a folder of problems with symcone and its peers, in one run, and draws performance profiles.

    python3 tests/benchmark/run.py FOLDER [FOLDER ...] --plot profiles.svg

The first run builds symcone and installs the peers: CSDP, SDPA and DSDP with (sudo) apt-get, and
the rest with pip into target/benchmark. Those of the first three that cannot be had are left out.

SDPA files go to the three programs, timed as whole processes. MPS files go to HiGHS (interior point,
no crossover), Clarabel and ECOS, CBF files to the last two, and QPS files to PIQP and Clarabel, all timed from
set-up to answer. With --alone, for problems that are too large for them, there are no peers.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

from scores import CLASSES, OURS, Result, Table, draw_profiles, known_answers, markdown, problem_class, score

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
ENVIRONMENT = ROOT / "target" / "benchmark"
PROGRAMS = {"csdp": ("csdp", "coinor-csdp"), "sdpa": ("sdpa", "sdpa"), "dsdp": ("dsdp5", "dsdp")}


def install() -> None:
    """Builds the program, installs the peers, and continues in their Python environment."""
    missing = [package for program, package in PROGRAMS.values() if not shutil.which(program)]
    if missing and shutil.which("apt-get"):
        as_root = [] if os.geteuid() == 0 else ["sudo"]
        subprocess.run([*as_root, "apt-get", "update"], check=False)
        subprocess.run([*as_root, "apt-get", "install", "-y", "libopenblas0-pthread", *missing], check=False)
    python = ENVIRONMENT / "bin" / "python"
    if not python.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    packages = ["clarabel", "ecos", "highspy", "piqp", "matplotlib", str(ROOT / "crates" / "python")]
    subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
    subprocess.run(["cargo", "build", "--release", "--quiet", "-p", "symcone"], cwd=ROOT, check=True)
    os.execv(python, [str(python), __file__, "--installed", *sys.argv[1:]])


def measure(solver: str, path: Path, options: argparse.Namespace) -> Result:
    """The best of some runs, each in a process of its own; a slow solve is run once."""
    command = [
        sys.executable,
        str(HERE / "peers.py"),
        solver,
        str(path),
        str(options.threads),
        str(options.limit),
    ]
    threads = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], str(options.threads))
    best = Result("failed", None, options.limit)
    for _ in range(options.repeat):
        done = subprocess.run(command, env=os.environ | threads, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            break
        best = min(Result(*json.loads(done.stdout)), best, key=lambda result: result.seconds)
        if best.seconds > 2:
            break
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--only", default="", help="a regular expression that a file's name must contain")
    parser.add_argument(
        "--reference", type=Path, help="a TSV file with the columns file, status, objective and tolerance"
    )
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeat", type=int, default=3, help="the best of this many, for solves under 2 s")
    parser.add_argument("--limit", type=float, default=120, help="seconds for one solve")
    parser.add_argument("--alone", action="store_true", help="run no peer")
    parser.add_argument("--plot", type=Path, help="where to draw the performance profiles")
    parser.add_argument(
        "--installed", action="store_true", help="use this Python and the built program as they are"
    )
    options = parser.parse_args()
    paths = sorted(
        path for folder in options.folders for path in folder.rglob("*") if re.search(options.only, path.name)
    )
    problems = [(path, kind) for path in paths if (kind := problem_class(path))]
    if not problems:
        parser.error("found no .dat-s, .cbf, .mps or .qps file")
    if not options.installed:
        install()

    answers, tables = known_answers(options.reference), dict[str, Table]()
    for path, kind in problems:
        peers = [
            peer for peer in CLASSES[kind].peers if peer not in PROGRAMS or shutil.which(PROGRAMS[peer][0])
        ]
        results = {
            solver: measure(solver, path, options) for solver in [OURS, *([] if options.alone else peers)]
        }
        times = tables.setdefault(kind, {})[str(path)] = score(results, answers.get(path.name))
        print(
            path.name,
            *(f"{solver} {seconds:.4f}" for solver, seconds in times.items()),
            file=sys.stderr,
            flush=True,
        )
    print(markdown(tables, options.limit))
    if options.plot:
        draw_profiles(tables, options.plot)


if __name__ == "__main__":
    main()
