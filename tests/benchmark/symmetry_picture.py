"""Draws docs/symmetry.svg: a matrix with the symmetry of a graph, before and after its decomposition."""

import sys
from itertools import combinations
from typing import Any

import numpy as np

import symcone

CELL, MARGIN, GAP = 11, 10, 70
RANDOM = np.random.default_rng(1)


def member(points: int) -> Any:
    """A random matrix over the subsets of one to three points that no permutation of the points changes."""
    sets = [set(chosen) for size in (1, 2, 3) for chosen in combinations(range(points), size)]
    values = RANDOM.uniform(-1, 1, (4, 4, 4))
    return np.array(
        [[values[min(len(a), len(b)), max(len(a), len(b)), len(a & b)] for a in sets] for b in sets]
    )


def blocks(found: symcone.Subalgebra, x: Any) -> list[Any]:
    """The matrix of each ideal. One of order two comes as a rotated Lorentz cone."""
    matrices, rest = [], found.project(x)
    for ideal in found.ideals:
        z, rest = np.split(rest, [ideal.algebra.dim])
        matrices.append(symcone.Symmetric(ideal.algebra.rank).unpack(z[[0, 2, 1]] if len(z) == 3 else z))
    return matrices


def cells(matrix: Any, left: int, top: int, largest: float) -> list[str]:
    """One path for each value."""
    paths = []
    for value in np.unique(matrix.round(9)):
        places = np.argwhere(matrix.round(9) == value)
        outline = "".join(f"M{left + CELL * j} {top + CELL * i}h{CELL}v{CELL}h-{CELL}z" for i, j in places)
        colour, opacity = "#b2432f" if value > 0 else "#2563a8", 0.15 + 0.85 * abs(value) / largest
        paths.append(f'<path fill="{colour}" fill-opacity="{opacity:.2f}" d="{outline}"/>')
    return paths


def picture() -> str:
    matrix = member(5)
    parent, side = symcone.Symmetric(len(matrix)), CELL * len(matrix)
    found = symcone.Subalgebra(parent, [parent.pack(member(5)) for _ in range(3)])
    parts, left, start = cells(matrix, MARGIN, MARGIN, 1), MARGIN + side + GAP, 0
    small = blocks(found, parent.pack(matrix))
    for ideal, block in zip(found.ideals, small, strict=True):
        for copy in range(ideal.multiplicity):
            drawn = "".join(cells(block, left + start, MARGIN + start, np.abs(block).max()))
            parts.append(f'<g opacity="{0.2 if copy else 1}">{drawn}</g>')
            start += CELL * len(block)
    labels = [
        f"order {len(matrix)}, {parent.dim} coordinates",
        f"{len(small)} ideals, {found.dim} coordinates",
    ]
    for x, label in zip((MARGIN, left), labels, strict=True):
        parts.append(f'<rect x="{x}" y="{MARGIN}" width="{side}" height="{side}" fill="none" stroke="#888"/>')
        parts.append(f'<text x="{x + side // 2}" y="{MARGIN + side + 22}">{label}</text>')
    parts.append(f'<text x="{left - GAP // 2}" y="{MARGIN + side // 2}" font-size="28">→</text>')
    size = f'width="{left + side + MARGIN}" height="{side + 2 * MARGIN + 24}"'
    style = 'font-family="sans-serif" font-size="14" text-anchor="middle"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}><rect {size} fill="white"/>'
    return "\n".join([head, *parts, "</svg>\n"])


if __name__ == "__main__":
    sys.stdout.write(picture())
