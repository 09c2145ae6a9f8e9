"""One function for each command."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Protocol, TypeVar, Union

from numpy.typing import ArrayLike

from ._arrays import Sparse
from ._call import Call, warn, with_system
from ._progress import Progress
from .results import (CareResult, DLEResult, DREResult, Info, LQGResult, LQRResult, LyapResult, Model, ReducedModel,
                      Result, Simulation)


class StateSpace(Protocol):
    """A system such as python-control's or scipy.signal's. Its C, D and E count too."""

    @property
    def A(self) -> object: ...

    @property
    def B(self) -> object: ...


Matrix = Union[ArrayLike, Sparse, Sequence[Sparse], None]
System = Union[Matrix, StateSpace, Mapping[str, object], "os.PathLike[str]"]

_R = TypeVar("_R", bound=Result)

# Up to this many states the gains are small enough to come whole.
_WHOLE_GAINS = 2000


def _run(kind: type[_R], call: Call, progress: Progress, writes: bool = True) -> _R:
    result = kind(call, *call.run(False if call.text("quiet") == "1" else progress, writes=writes))
    warn(result.summary)
    return result


def _factored_if_large(call: Call) -> Call:
    """Asks for factored gains unless the system is known to be small, or the caller has a say."""
    system, = call.arguments
    values = [] if isinstance(system, str) else [*system.values(), *call.keywords.values()]
    small = values and all(size <= _WHOLE_GAINS for value in values for size in getattr(value, "shape", ())[:1])
    return call if small or call.keywords.keys() & {"factored", "output"} else call.given({"factored": True})


def lqr(A: System = None, B: Matrix = None, C: Matrix = None, /, *more: object, horizon: float | None = None,
        steps: int | None = None, progress: Progress = None, **keywords: object) -> LQRResult:
    """Computes the gains of the control u = −K(t) x that minimises

        ∫₀ᵀ (yᵀQ y + 2 xᵀS u + uᵀR u) dt + x(T)ᵀ CfᵀQf Cf x(T)

    for E ẋ = A x + B u, y = C x + D u and T = horizon. The third argument is C,
    not Q. Without C, Q weighs the states.

    Variables: E, J, D, Q, R, S, Cf, Qf; yref and yf for tracking; times for
    snapshots. Flags: steps, tol, method, solver, rtol, factored, gain_only, knots, controller; and
    sample, the time for which the input is held.
    `help(lorica)` says what they may hold.

    >>> result = lorica.lqr(A, B, C, E=E, R=0.1, horizon=10, steps=50)
    >>> u = -result.gain(0.37) @ x
    """
    call = with_system("lqr", (A, B, C, *more), dict(keywords, horizon=horizon, steps=steps))
    return _run(LQRResult, _factored_if_large(call), progress)


def dre(A: System = None, B: Matrix = None, C: Matrix = None, /, *more: object, horizon: float | None = None,
        steps: int | None = None, progress: Progress = None, **keywords: object) -> DREResult:
    """Solves, forwards from X(0) = L0 D0 L0ᵀ to the horizon,

        EᵀẊE = CᵀQC + AᵀXE + EᵀXA − KᵀRK,   K = R⁻¹ (BᵀXE + Sᵀ).

    form="filter" swaps A with Aᵀ, E with Eᵀ, and B with Cᵀ; K is then the
    transposed Kalman gain.

    Variables: E, J, D, Q, R, S, L0, D0, times. Flags: steps, form, tol, method,
    solver, rtol, factored, gain_only.
    """
    call = with_system("dre", (A, B, C, *more), dict(keywords, horizon=horizon, steps=steps))
    return _run(DREResult, _factored_if_large(call), progress)


def dle(A: System = None, B: Matrix = None, C: Matrix = None, /, *more: object, horizon: float | None = None,
        steps: int | None = None, progress: Progress = None, **keywords: object) -> DLEResult:
    """Solves, forwards from X(0) = L0 D0 L0ᵀ to the horizon,

        EᵀẊE = CᵀQC + AᵀXE + EᵀXA,   or with form="filter"   EẊEᵀ = BQBᵀ + AXEᵀ + EXAᵀ.

    Variables: E, J, Q, L0, D0, times. Flags: steps, form, tol, method, solver, rtol.
    """
    call = with_system("dle", (A, B, C, *more), dict(keywords, horizon=horizon, steps=steps))
    return _run(DLEResult, call, progress)


def care(A: System = None, B: Matrix = None, C: Matrix = None, /, *more: object, progress: Progress = None,
         **keywords: object) -> CareResult:
    """Finds the stabilising solution of

        CᵀQC + AᵀXE + EᵀXA − KᵀRK = 0,   K = R⁻¹ (BᵀXE + Sᵀ).

    SciPy's solve_continuous_are(a, b, q, r, e, s) is care(a, b, Q=q, R=r, E=e, S=s).X.
    form="filter" swaps A with Aᵀ, E with Eᵀ, and B with Cᵀ; K is then the
    transposed Kalman gain.

    Variables: E, J, D, Q, R, S. Flags: form, tol, solver; sample, the time for
    which the input is held; and gain_only, which leaves X out and is far quicker
    for a weight on every state.
    """
    return _run(CareResult, with_system("care", (A, B, C, *more), keywords), progress)


def lyap(A: System = None, B: Matrix = None, C: Matrix = None, /, *more: object, progress: Progress = None,
         **keywords: object) -> LyapResult:
    """Solves

        CᵀQC + AᵀXE + EᵀXA = 0,   or with form="filter"   BQBᵀ + AXEᵀ + EXAᵀ = 0.

    The observability Gramian is lyap(A, C=C).X, and the controllability Gramian
    lyap(A, B, form="filter").X. SciPy's solve_continuous_lyapunov(a, q) is
    lyap(a.T, Q=-q).X.

    Variables: E, J, Q. Flags: form, tol, solver.
    """
    return _run(LyapResult, with_system("lyap", (A, B, C, *more), keywords), progress)


def reduce(A: System = None, B: Matrix = None, C: Matrix = None, /, *more: object, order: int | None = None,
           tol: float | None = None, progress: Progress = None, **keywords: object) -> ReducedModel:
    """Reduces a system by balanced truncation, to an order or to a bound tol on the error at every frequency.

    Unstable modes are kept. With neither, the bound is 1e-4 times the largest
    Hankel value. The result has A, B, C and D, and is a system for any function.

    Variables: E, J, D.
    """
    return _run(ReducedModel, with_system("reduce", (A, B, C, *more), dict(keywords, order=order, tol=tol)), progress)


def lqg(A: System = None, B: Matrix = None, C: Matrix = None, /, *more: object, order: int | None = None,
        progress: Progress = None, **keywords: object) -> LQGResult:
    """Designs a small controller ż = Ac z + Bc y, u = Cc z, which has the sign of the feedback in it.

    It is a regulator and a Kalman filter, reduced together, for E ẋ = A x + B u + G w
    and the measurement y = Cm x + Dm u + v. The white noises w and v have the
    intensities Qn and Rn. If absent, G is B, and Cm and Dm are C and D. Without
    an order, it takes the least whose cost on the full system is within 1 % of the best.

    Variables: E, J, D, Q, R, S, G, Qn, Cm, Dm, Rn; with a horizon also Cf, Qf, L0
    and D0. Flags: order, excess, horizon, sample.
    """
    return _run(LQGResult, with_system("lqg", (A, B, C, *more), dict(keywords, order=order)), progress)


def simulate(A: System = None, B: Matrix = None, C: Matrix = None, /, *more: object,
             gains: Result | System = None, x0: Matrix = None, progress: Progress = None,
             **keywords: object) -> Simulation:
    """Integrates the closed loop from x0, and then the same system without control.

    gains is a result of lqr, care or lqg, a file, a constant matrix K, or a mapping
    with t, K and perhaps f. A constant gain needs a horizon. The cost uses the
    weights given here; `result.simulate(x0)` takes those of the design.

    Variables: those of lqr. Flags: start, horizon, steps, tol, states,
    closed_loop_only, any_system.
    """
    law: object = gains.arrays if isinstance(gains, Result) else gains
    if law is not None and not isinstance(law, (str, os.PathLike, Mapping)):
        law = {"K": law}
    return _run(Simulation, with_system("simulate", (A, B, C, *more), dict(keywords, gains=law, x0=x0)), progress)


def info(A: System = None, B: Matrix = None, C: Matrix = None, /, *more: object, **keywords: object) -> Info:
    """Describes a system: its sizes, its structure, its faults, and what the solvers would choose."""
    return _run(Info, with_system("info", (A, B, C, *more), keywords), None, writes=False)


def model(name: str, size: int | None = None, **keywords: object) -> Model:
    """Returns a built-in model, such as "steel", with about size states."""
    return _run(Model, Call("model", (name,)).given(dict(keywords, size=size)), None)
