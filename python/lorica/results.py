"""What the functions return."""

from __future__ import annotations

import math
import os
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from . import _knots, _plot
from ._arrays import Array, Stored
from ._call import Call, Variables, warn
from ._command import Summary
from ._progress import Progress
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from scipy.signal import StateSpace

# The keywords that describe the problem and not the solve, apart from the matrices, which have capitals.
_OF_PROBLEM = ("x0", "yref", "yf", "times", "rayleigh", "dofs")


class Result:
    """The fields of the command's summary and the variables of its file, as attributes.

    `summary` and `arrays` hold the same by name.
    """

    notes: list[str]
    seconds: float

    # The arrays and the fields that repr shows, if they are there.
    _shown: ClassVar[str] = ""

    def __init__(self, call: Call, summary: Summary, arrays: Variables) -> None:
        self.summary, self.arrays, self._call = summary, arrays, call
        vars(self).update(summary)
        vars(self).update({name: value if value.shape else np.asarray(value).item() for name, value in arrays.items()})
        for name in arrays.keys() & {"input_names", "output_names"}:
            vars(self)[name] = ["".join(map(chr, row)).strip() for row in np.asarray(arrays[name], dtype=int)]

    def __repr__(self) -> str:
        fields = {name: self._describe(name) for name in self._shown.split() or [*self.summary, *self.arrays]}
        lines = [f"  {name}: {text}" for name, text in fields.items() if text]
        return "\n".join([type(self).__name__, *lines])

    def _describe(self, name: str) -> str:
        value = vars(self).get(name)
        if hasattr(value, "shape"):
            return f"{'array' if isinstance(value, np.ndarray) else 'sparse'} {getattr(value, 'shape')}"
        if isinstance(value, float):
            return f"{value:.6g}"
        return "" if value is None or value == [] else str(value)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the .npz or .mat file that the command would have written."""
        Call("convert", (self.arrays, os.fspath(path))).run(writes=False)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure | None:
        """Returns a matplotlib figure of the result.

        Given the path of a .png, .svg or .pdf file, it has the command draw that
        instead, which needs no matplotlib.
        """
        if path is None:
            return _plot.draw(vars(self))
        Call("plot", (self.arrays,)).given({"output": path}).run(writes=False)
        return None


class Info(Result):
    """A system's sizes and structure, and what the solvers would choose for it."""

    n: int
    structure: str
    problems: list[str]


class Model(Result):
    """A built-in model, which any function takes in place of A, B and C."""

    A: Stored
    E: Stored
    B: Stored
    C: Stored
    x0: Array
    n: int
    horizon: float

    _shown = "model n m q horizon A E J M K D B C Cv x0"


class Simulation(Result):
    """The closed loop: the outputs y and the inputs u, with one row for each of t."""

    t: Array
    y: Array
    u: Array
    x: Array
    cost: float
    y_uncontrolled: Array
    cost_uncontrolled: float

    _shown = "t y u x cost cost_uncontrolled cost_predicted steps seconds notes"


class _Solved(Result):
    n: int
    m: int
    q: int
    method: str
    solver: str
    rank: int
    gain_only: bool
    tol: float
    error_estimate: float
    iterations: int
    factorizations: int
    solves: int

    _shown = ("n m q t K f L D horizon sample method solver rank error_estimate step_error residual tol "
              "stability_proved notes")

    def _describe(self, name: str) -> str:
        return "" if name == "rank" and self.summary.get("gain_only") else super()._describe(name)


class _Factors(_Solved):
    # With gain_only, as for a weight on every state of a large model, there are no L and D.
    L: Array
    D: Array

    @property
    def X(self) -> Array:
        """The n×n matrix L D Lᵀ. For a large model, work with the factors."""
        if "L" not in self.arrays:
            raise AttributeError("this result has only K: X was left out, because of gain_only=True, "
                                 "or because the weights of this large model give it full rank")
        X = self.L @ self.D @ self.L.T
        return (X + X.T) / 2


class _Feedback(Result):
    def simulate(self, x0: ArrayLike | None = None, *, progress: Progress = None, **keywords: object) -> Simulation:
        """Simulates the closed loop from x0, with the system and the weights of this result.

        The keywords are those of `lorica.simulate`.
        """
        if self._call.text("form") == "filter":
            raise InputError("this K is the transposed gain of a Kalman filter, not a feedback; lqg designs both")
        kept = {name: value for name, value in self._call.keywords.items() if name[0].isupper() or name in _OF_PROBLEM}
        call = Call("simulate", self._call.arguments, kept).given({"gains": self.arrays, **keywords})
        call = call if x0 is None else call.given({"x0": x0})
        summary, arrays = call.run(progress)
        idle = tuple(f"{name} has no effect" for name in kept)
        summary["notes"] = [note for note in summary["notes"] if note not in self.notes and not note.startswith(idle)]
        warn(summary)
        return Simulation(call, summary, arrays)


class _OverTime(_Solved):
    t: Array
    horizon: float
    steps: int
    basis: int
    step_error: float | None  # of a stepping scheme


class _Gains(_OverTime):
    Ks: Array
    W: Array

    @cached_property
    def K(self) -> Array:
        """The gains at the times t, of shape (times, m, n).

        Those of a large model are held as K[i] = Ks[i] @ W, and multiplied out only here.
        """
        times, m, width = self.Ks.shape
        return (self.Ks.reshape(times * m, width) @ self.W).reshape(times, m, self.n)

    @property
    def factored(self) -> bool:
        """Whether the gains are held as Ks and W."""
        return "Ks" in self.arrays

    def _describe(self, name: str) -> str:
        if name == "K" and self.factored:
            return f"array {(*self.Ks.shape[:2], self.n)}, held as Ks {self.Ks.shape} @ W {self.W.shape}"
        return super()._describe(name)

    def gain(self, t: ArrayLike) -> Array:
        """Returns K at a time of the horizon, or a stack of them at several, to the tolerance of the solve.

        Sampled gains are held until the next sample. Otherwise a time between the
        output times takes more work: `lqr` solves once more, at the first such call,
        unless it had knots=True or controller=True; `dre` solves up to t.
        """
        if np.ndim(t) > 0:
            return np.array([self.gain(time) for time in np.asarray(t)])
        time, i = self._locate(t)
        if i is None:
            return self._between(time)
        return np.array(self.Ks[i] @ self.W if self.factored else self.K[i])

    def _between(self, t: float) -> Array:
        raise NotImplementedError

    def _locate(self, t: ArrayLike) -> tuple[float, int | None]:
        """Returns t within the horizon, and its index if the result holds the values for it."""
        time, slack = float(np.asarray(t)), 1e-9 * self.horizon  # what t += dt adds up
        if not -slack <= time <= self.horizon + slack:
            raise InputError(f"t is {time:.12g}, outside the horizon, which runs from 0 to {self.horizon:.12g}")
        time = min(max(time, 0.0), self.horizon)
        if self.summary.get("sample"):
            return time, int(np.searchsorted(self.t, time + slack, "right")) - 1
        i = int(np.abs(self.t - time).argmin())
        return time, i if abs(self.t[i] - time) <= 2 * math.ulp(time) else None

    def _again(self, **keywords: object) -> dict[str, Array]:
        _, arrays = self._call.given({"output": None, "resume": None, **keywords}).run()
        return {name: np.asarray(value) for name, value in arrays.items()}


class LQRResult(_Gains, _Feedback):
    """The law u = −K(t) x + f(t), where f is there only if a reference is tracked."""

    f: Array

    @cached_property
    def _law(self) -> dict[str, Array]:
        """The knots for all times, which cost more than the solve for the output times."""
        if "1" in (self._call.text("controller"), self._call.text("knots")):
            return {name: np.asarray(value) for name, value in self.arrays.items()}
        law = self._again(knots=True)
        was, now = np.asarray(self.arrays.get("check", 0.0)), law["check"]
        if was.shape == now.shape and np.abs(now - was)[:, 1:].max() > 1e3 * self.tol * np.abs(was[:, 1:]).max():
            raise InputError("the files of the system have changed since the solve; solve again")
        return {name: value for name, value in law.items() if name.startswith("knots_")}

    def _between(self, t: float) -> Array:
        K = _knots.evaluate(self._law, "knots_K", self.horizon - t)
        return K @ self._law["knots_W"] if "knots_W" in self._law else K

    def feedforward(self, t: float) -> Array:
        """Returns f(t), which is zero if nothing is tracked."""
        time, i = self._locate(t)
        if "f" not in self.arrays:
            return np.zeros(self.m)
        if i is not None:
            return np.array(self.f[i])
        return _knots.evaluate(self._law, "knots_f", self.horizon - time)[:, 0]

    def control(self, t: float, x: ArrayLike) -> Array:
        """Returns u = −K(t) x + f(t), without multiplying out factored gains."""
        state, (time, i) = np.ravel(x), self._locate(t)
        if state.size != self.n:
            raise InputError(f"x has {state.size} entries but must have {self.n}")
        if i is None:
            K, W = _knots.evaluate(self._law, "knots_K", self.horizon - time), self._law.get("knots_W")
        else:
            K, W = (self.Ks[i], self.W) if self.factored else (self.K[i], None)
        return np.asarray(self.feedforward(time) - K @ (state if W is None else W @ state))


class DREResult(_Gains, _Factors):
    """The gains K at the times t, and X at the last of them as L D Lᵀ."""

    def _between(self, t: float) -> Array:
        fixed = self.method != "flow" and not self._call.text("rtol")
        last = self._again(horizon=t, steps=math.ceil(self.steps * t / self.horizon) if fixed else 1)
        return np.array(last["Ks"][-1] @ last["W"] if "Ks" in last else last["K"][-1])


class DLEResult(_OverTime, _Factors):
    """X at the last of the times t, as L D Lᵀ."""


class LyapResult(_Factors):
    """The solution X = L D Lᵀ."""

    residual: float
    residuals: Array


class CareResult(_Factors, _Feedback):
    """The gain K of u = −K x, and the stabilising solution X = L D Lᵀ."""

    K: Array
    residual: float
    residuals: Array
    stability_proved: bool

    def gain(self, t: ArrayLike = 0.0) -> Array:
        """Returns K, which is the same at all times."""
        return np.tile(self.K, (*np.shape(t), 1, 1))


def _state_space(matrices: tuple[Array, ...], sample: float = 0.0) -> StateSpace:
    from scipy.signal import StateSpace  # slow to import
    return StateSpace(*matrices, dt=sample) if sample else StateSpace(*matrices)


class ReducedModel(Result):
    """The system A, B, C, D, whose state z stands for x = V z. At no frequency does it err by more than the bound."""

    A: Array
    B: Array
    C: Array
    D: Array
    V: Array
    W: Array
    hsv: Array
    bound: float
    order: int
    unstable: int
    # The error, and the gain of the full system, at the frequencies omega.
    omega: Array
    error: Array
    gain: Array

    _shown = "n m q order unstable bound hsv V W error_estimate notes"

    def statespace(self) -> StateSpace:
        """Returns the model as one of scipy.signal's."""
        return _state_space((self.A, self.B, self.C, self.D))


class LQGResult(_Feedback):
    """The controller ż = Ac z + Bc y, u = Cc z or, with a sample time, z[i+1] = Ac z[i] + Bc y[i].

    With a horizon the matrices are stacks over t.
    """

    Ac: Array
    Bc: Array
    Cc: Array
    Dc: Array
    t: Array
    order: int
    sample: float
    # On the full system, and the least that a controller of any order has.
    cost: float
    cost_least: float
    stability_proved: bool

    _shown = "n m p order t Ac Bc Cc horizon sample cost cost_least stability_proved error_estimate notes"

    def statespace(self) -> StateSpace:
        """Returns a constant controller as one of scipy.signal's models, from y to u."""
        if "t" in self.arrays:
            raise InputError("this controller depends on time; design it without a horizon, or use Ac, Bc and Cc")
        return _state_space((self.Ac, self.Bc, self.Cc, self.Dc), self.sample)
