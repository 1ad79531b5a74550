"""Who solved what, how fast, and the picture of it."""

import csv
import gzip
import math
import re
import statistics
from pathlib import Path
from typing import NamedTuple

OURS = "symcone"

# A file is large if its fastest peer needs this many seconds.
LARGE = 0.2

# The seconds of each solver on each file; infinite where it did not solve it.
Table = dict[str, dict[str, float]]


class ProblemClass(NamedTuple):
    extension: str
    peers: list[str]
    # Added to both times of a ratio, so that noise on tiny files does not decide it.
    shift: float


CLASSES = {
    "LO": ProblemClass(".mps", ["highs", "clarabel", "ecos"], 0.001),
    "QO": ProblemClass(".qps", ["piqp", "clarabel"], 0.001),
    "SOCO": ProblemClass(".cbf", ["clarabel", "ecos"], 0.001),
    "EXP": ProblemClass(".cbf", ["clarabel", "ecos"], 0.001),
    "SDO": ProblemClass(".dat-s", ["csdp", "sdpa", "dsdp"], 0.01),
}


class Result(NamedTuple):
    # optimal (also if only nearly), primal_infeasible, dual_infeasible or failed.
    status: str
    objective: float | None
    seconds: float


class Answer(NamedTuple):
    status: str
    objective: float | None
    tolerance: float

    def admits(self, result: Result) -> bool:
        if result.status != "optimal" or self.objective is None or result.objective is None:
            return result.status in self.status.split(",") and result.status.endswith("infeasible")
        return abs(result.objective - self.objective) <= self.tolerance * (1 + abs(self.objective))


def problem_class(path: Path) -> str | None:
    name = path.name.lower().removesuffix(".gz")
    if name.endswith(".cbf"):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        return "EXP" if re.search(rb"^(EXP|@\d+:POW)", content, re.MULTILINE) else "SOCO"
    return next((kind for kind, known in CLASSES.items() if name.endswith(known.extension)), None)


def known_answers(reference: Path | None) -> dict[str, Answer]:
    answers = {}
    for row in csv.DictReader(reference.read_text().splitlines() if reference else [], delimiter="\t"):
        numbers = (
            (float(row["objective"]), float(row["tolerance"])) if row["status"] == "optimal" else (None, 0.0)
        )
        answers[Path(row["file"]).name] = Answer(row["status"], *numbers)
    return answers


def score(results: dict[str, Result], answer: Answer | None) -> dict[str, float]:
    """The times of the right results. Without a known answer, one that another solver shares is right."""

    def is_right(result: Result) -> bool:
        if answer:
            return answer.admits(result)
        return sum(map(Answer(result.status, result.objective, 1e-5).admits, results.values())) >= 2

    return {solver: result.seconds if is_right(result) else math.inf for solver, result in results.items()}


def markdown(tables: dict[str, Table], limit: float) -> str:
    lines = [
        "| class | files | solved | ratio to the fastest peer | on large files | slower than a peer on |",
        "|---" * 6 + "|",
    ]
    for kind, table in tables.items():
        shift, solvers = CLASSES[kind].shift, next(iter(table.values()))
        rivals = {
            name: min((t for solver, t in row.items() if solver != OURS), default=math.inf)
            for name, row in table.items()
        }
        ratios = {
            name: (min(table[name][OURS], limit) + shift) / (t + shift)
            for name, t in rivals.items()
            if t < math.inf
        }
        groups = [list(ratios.values()), [ratio for name, ratio in ratios.items() if rivals[name] >= LARGE]]
        means = [f"{statistics.geometric_mean(group):.2f}" if group else "-" for group in groups]
        solved = [f"{solver} {sum(row[solver] < math.inf for row in table.values())}" for solver in solvers]
        losses = [
            f"{Path(name).name.split('.')[0]} {ratio:.1f}" for name, ratio in ratios.items() if ratio >= 1.05
        ]
        lines.append(
            f"| {kind} | {len(table)} | {', '.join(solved)} | {' | '.join(means)} | {', '.join(losses) or 'none'} |"
        )
    return "\n".join(lines)


def draw_profiles(tables: dict[str, Table], path: Path) -> None:
    """Dolan and Moré's profiles: the share of the files solved within a factor of the fastest solver."""
    import matplotlib
    from matplotlib.figure import Figure

    widest = 64
    figure = Figure(figsize=(3.8 * len(tables), 3.4), layout="constrained")
    for place, (kind, table) in enumerate(tables.items(), 1):
        axes, shift = figure.add_subplot(1, len(tables), place), CLASSES[kind].shift
        for solver in next(iter(table.values())):
            solved = [row for row in table.values() if row[solver] < math.inf]
            factors = sorted((row[solver] + shift) / (min(row.values()) + shift) for row in solved)
            shares = [count / len(table) for count in range(len(factors) + 1)]
            axes.step(
                [1, *factors, max([widest, *factors])], [*shares, shares[-1]], where="post", label=solver
            )
        axes.set(
            title=f"{kind}, {len(table)} files",
            xlabel="time over the fastest solver's",
            ylabel="share solved",
        )
        axes.set(xscale="log", xlim=(1, widest), ylim=(0, 1.02))
        axes.set_xticks([1, 2, 4, 8, 16, 32, widest], ["1", "2", "4", "8", "16", "32", str(widest)])
        axes.minorticks_off()
        axes.legend(loc="lower right")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None} if path.suffix == ".svg" else None)
