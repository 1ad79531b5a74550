"""A full-step method of your own."""

from typing import Any

from . import _own


class Rule:
    """What sets one full-step method apart. A subclass defines `feasibility` and `theta`, and is a `method`.

    With w the NT point, the scaled point is v = P(w)^½ s/√μ. The functions here are of one eigenvalue of v, and
    act on all of it through its spectral decomposition.
    """

    tau: Any = 1 / 16
    """Centring steps are taken while the proximity δ is above this."""

    radius: Any = 0.5**0.5
    """The most that δ may be after a feasibility step. If it is no more than `tau`, the method never centres."""

    steps_per_iteration: Any = None
    """The most steps in one main iteration, if that has been proved. It gives the bound on all steps."""

    def __repr__(self) -> str:
        return _own.call_with_fields(self)

    def feasibility(self, v: float, theta: float) -> float:
        """d_x + d_s in a feasibility step. It must be affine in `theta`."""
        raise _own.missing(self, "feasibility")

    def theta(self, rank: float) -> float:
        """The θ that is safe for a cone of this rank."""
        raise _own.missing(self, "theta")

    def centring(self, v: float) -> float:
        """d_x + d_s in a centring step; by default Newton's 1/v − v."""
        return 1 / v - v

    def deviation(self, v: float) -> float:
        """The function whose norm is δ; by default half the centring direction."""
        return self.centring(v) / 2


def method_name(method: str | Rule) -> str:
    """A rule goes by its `name`, or by that of its class."""
    if isinstance(method, str):
        return method
    return str(_own.constant(method, "name")) if hasattr(method, "name") else type(method).__name__


class Unnamed(str):
    """The name of the default method where the user gave none, so that the solver may choose another."""


def native_method(method: str | Rule) -> str | _own.Definition:
    if isinstance(method, Unnamed):
        return "default"
    if isinstance(method, str):
        return method
    if not isinstance(method, Rule):
        raise TypeError(f"method must be a name or an instance of a Rule, not {method!r}")
    values = {name: _own.constant(method, name) for name in ("tau", "radius", "steps_per_iteration")}
    return {
        "name": method_name(method),
        "constants": {name: [] if value is None else [float(value)] for name, value in values.items()},
        "methods": {
            name: getattr(method, name) for name in ("feasibility", "theta", "centring", "deviation")
        },
    }
