"""Several methods on one problem, side by side."""

import html
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from typing import Any

from . import _native
from ._barriers import Barrier
from ._plot import Plot
from ._problem import Problem
from ._rule import Rule, method_name
from ._solver import Settings, Solution, Solver

_HEADINGS = ("method", "status", "steps", "bound", "seconds", "error", "objective")


class Comparison(Mapping[str, Solution]):
    """The solution of each method, by its name. It prints as a table."""

    def __init__(self, solutions: Mapping[str, Solution]) -> None:
        self._solutions = dict(solutions)

    def __getitem__(self, name: str) -> Solution:
        return self._solutions[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._solutions)

    def __len__(self) -> int:
        return len(self._solutions)

    def _rows(self) -> list[tuple[str, ...]]:
        def cell(value: float | None, form: str) -> str:
            return "-" if value is None else format(value, form)

        return [
            (
                name,
                found.status,
                str(found.iterations),
                cell(found.iteration_bound, ".0f"),
                cell(found.solve_seconds, ".3f"),
                cell(max(map(abs, found.errors)), ".1e"),
                cell(found.primal_objective, ".8e"),
            )
            for name, found in self.items()
        ]

    def __repr__(self) -> str:
        rows = [_HEADINGS, *self._rows()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        line = "  ".join(f"{{:{'<' if k < 2 else '>'}{width}}}" for k, width in enumerate(widths))
        return "\n".join(line.format(*row) for row in rows)

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Iterable[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        return f"<table>{row('th', _HEADINGS)}{''.join(row('td', cells) for cells in self._rows())}</table>"

    def plot(self, title: str = "") -> Plot:
        """The error of every method against its steps."""
        runs = [(name, [(step.step, step.error) for step in found.trace]) for name, found in self.items()]
        return Plot(_native.plot_comparison(title, runs))


def compare(
    problem: Problem | str | PathLike[str],
    methods: Iterable[str | Rule] | None = None,
    settings: Settings | None = None,
    **changes: Any,
) -> Comparison:
    """Solves with each of `methods`, by default those of `METHODS` that take the cones. Limits apply to each.

    The full-step methods keep to the NT direction. A name that occurs again gets a number.
    """
    if isinstance(methods, (str, Settings)):
        raise TypeError(f"methods must be a list of names and rules, not {methods!r}")
    solver, solutions = Solver(problem, settings, **changes), dict[str, Solution]()
    if methods is None:
        sets = [*solver.problem.cones, *(solver.problem.variables or ())]
        methods = _native.METHODS[:1] if any(isinstance(own, Barrier) for own in sets) else _native.METHODS
    for method in methods:
        is_full_step = isinstance(method, Rule) or method in _native.FULL_STEP_METHODS
        name = method_name(method)
        name = f"{name} {len(solutions) + 1}" if name in solutions else name
        solutions[name] = solver.solve(
            method=method, direction=None if is_full_step else solver.settings.direction
        )
    return Comparison(solutions)
