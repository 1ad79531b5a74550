"""Pictures."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path


@dataclass(frozen=True, repr=False)
class Plot:
    """A picture as SVG, which a notebook shows."""

    svg: str

    def __repr__(self) -> str:
        return "<Plot: a notebook shows it, and save(path) writes it>"

    def _repr_svg_(self) -> str:
        return self.svg

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the SVG file."""
        Path(path).write_text(self.svg, encoding="utf-8")
