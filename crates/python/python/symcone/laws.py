"""Tests an algebra, a barrier or a rule against its laws, and runs identities of your own.

>>> import symcone
>>> from symcone import laws
>>> laws.check(symcone.Lorentz(4))
>>> square = laws.Law("P(x)e = x²", ["any"], lambda k, x: (k.quadratic(x, k.identity()), k.product(x, x)))
>>> for algebra in laws.built_in_algebras():
...     laws.check(algebra, square)

Runs are seeded, so a failure repeats. It names the law and gives a shrunk counterexample.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np

from . import _algebras as algebras
from . import _native, _own
from ._algebras import Algebra, native_factors
from ._arrays import Vector, real_array
from ._barriers import Barrier, native_barrier
from ._problem import Problem, Zero
from ._rule import Rule
from ._solver import solve

__all__ = ["Law", "Violation", "at_most", "built_in_algebras", "check"]

# The law, what was seen, and the counterexample.
_Found = tuple[str, str, str]


class Violation(AssertionError):
    """A law that failed, with its name as `law`."""

    def __init__(self, subject: str, law: str, observed: str, counterexample: str) -> None:
        super().__init__(subject, law, observed, counterexample)
        self.subject, self.law, self.observed, self.counterexample = subject, law, observed, counterexample

    def __str__(self) -> str:
        return f'{self.subject} breaks the law "{self.law}": {self.observed}\ncounterexample: {self.counterexample}'


@dataclass(frozen=True)
class Law:
    """A statement about elements of any algebra.

    `statement` gets the algebra and one element of each of the `kinds`: "any", "interior", "boundary",
    "ill_conditioned" or "repeated_eigenvalues". It returns whether it holds, or a pair of sides that must be
    equal up to rounding.
    """

    name: str
    kinds: Sequence[str]
    statement: Callable[..., Any]
    _: KW_ONLY
    cases: int = 24
    seed: int = 1


def at_most(left: float, right: float) -> bool:
    """Whether `left ≤ right` up to rounding, relative to one plus their size."""
    return _native.is_at_most(left, right)


def built_in_algebras() -> list[Algebra]:
    """Each kind of built-in algebra in small sizes, and a product."""
    kinds = algebras.Orthant, algebras.Lorentz, algebras.RotatedLorentz, algebras.Symmetric
    sized = [
        kind(size)
        for size in (1, 2, 3)
        for kind in (*kinds, algebras.ComplexHermitian, algebras.QuaternionHermitian)
    ]
    return [*sized, algebras.Albert(), algebras.Product(*(kind(4) for kind in kinds))]


def _difference(left: Any, right: Any) -> str | None:
    sides = np.broadcast_arrays(real_array("a side of a law", left), real_array("a side of a law", right))
    return _native.difference(sides[0].ravel().tolist(), sides[1].ravel().tolist())


def _observed(law: Law, algebra: Algebra, elements: list[Vector]) -> str | None:
    result = law.statement(algebra, *elements)
    if isinstance(result, (bool, np.bool_)):
        return None if result else "it is false"
    if isinstance(result, tuple) and len(result) == 2:
        return _difference(*result)
    raise TypeError(f'the law "{law.name}" must return a truth value or a pair of sides, not {result!r}')


def _rule_violations(rule: Rule) -> Iterator[_Found]:
    for name in ("centring", "deviation"):
        if observed := _difference(getattr(rule, name)(1.0), 0):
            yield f"{name} vanishes at the centre", observed, "v = 1"
    for v in (0.6, 0.9, 0.99, 1.01, 1.1, 1.5):
        if not rule.centring(v) * (1 - v) > 0:
            yield "centring points to the centre", f"it is {rule.centring(v)}", f"v = {v}"
        low, middle, high = (rule.feasibility(v, theta) for theta in (0.0, 0.3, 0.6))
        if observed := _difference(low + high, 2 * middle):
            yield "feasibility is affine in θ", observed, f"v = {v}"
    for rank in (2.0, 10.0, 1e3, 1e6):
        if not 0 < rule.theta(rank) < 1:
            yield "θ is between 0 and 1", f"it is {rule.theta(rank)}", f"rank = {rank}"
    for algebra in (algebras.Lorentz(3), algebras.Product(algebras.Orthant(2), algebras.Symmetric(3))):
        c = np.cos(np.arange(algebra.dim))
        problem = Problem(c, [algebra.identity()], [1], [Zero(1)], variables=[algebra])
        # The solution has x + s ⪯ ξe, as the theorems assume.
        xi = 1 + float(np.ptp(algebra.eigenvalues(c)))
        found = solve(problem, method=rule, theta="paper", xi=xi, presolve=False, tol=1e-4)
        if found.status != "optimal":
            radius = _own.constant(rule, "radius")
            observed = f"with δ ≤ {radius:.3g}, the run is {found.status} after {found.iterations} steps"
            yield "θ keeps the invariant", observed, f"the smallest eigenvalue of {c} in {algebra}"


def _violations(subject: Algebra | Barrier | Rule, laws: Sequence[Law]) -> Iterator[_Found | None]:
    if laws:
        if not isinstance(subject, Algebra):
            raise TypeError(f"a Law is about an algebra, not {subject!r}")
        for law in laws:
            statement = partial(_observed, law, subject)
            yield _native.check_law(
                native_factors(subject), law.name, law.kinds, statement, law.cases, law.seed
            )
    elif isinstance(subject, Algebra):
        yield _native.check_algebra(native_factors(subject))
    elif isinstance(subject, Barrier):
        yield _native.check_barrier(native_barrier(subject))
    elif isinstance(subject, Rule):
        yield from _rule_violations(subject)
    else:
        raise TypeError(f"expected an instance of an Algebra, a Barrier or a Rule, found {subject!r}")


def check(subject: Algebra | Barrier | Rule, *laws: Law) -> None:
    """Raises a `Violation` for the first law that is broken: of those given, or else of the whole suite."""
    for found in _violations(subject, laws):
        if found is not None:
            raise Violation(repr(subject), *found)
