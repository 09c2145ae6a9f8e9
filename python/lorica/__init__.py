"""Large differential and algebraic Riccati and Lyapunov equations, for E ẋ = A x + B u, y = C x + D u.

    >>> result = lorica.lqr(A, B, C, E=E, R=0.1, horizon=10, steps=50)
    >>> result.t, result.K, result.gain(0.37), result.error_estimate

Each function runs the lorica command of its name, and takes

- A, B and C as arrays, sparse matrices, lists or numbers; or, in their place, an
  object with .A, .B, .C and .D, a mapping of variables, the path of a file, or
  "model:steel";
- or a structure M q̈ + D q̇ + K q = B u, y = C q + Cv q̇, all by keyword, with
  rayleigh=(α, β) for D = αM + βK. The state is then x = (q, q̇);
- the command's other variables as keywords. A number is that multiple of the
  identity, and a sequence of matrices holds snapshots at `times`;
- the command's flags as keywords, with underscores for hyphens;
- progress: True, False, or a function of the fraction done and a text. By default
  long work shows its progress in a terminal or a notebook.

A failure raises a LoricaError of its kind, and a note is a LoricaWarning.
"""

from ._command import executable
from .errors import (CallError, FileError, FiniteEscapeError, InputError, LoricaError, LoricaWarning,
                     NoConvergenceError, NoStabilizingSolutionError, NumericalError, SingularError, TooLargeError)
from .functions import care, dle, dre, info, lqg, lqr, lyap, model, reduce, simulate
from .results import (CareResult, DLEResult, DREResult, Info, LQGResult, LQRResult, LyapResult, Model, ReducedModel,
                      Result, Simulation)

__version__ = "0.1.0"

__all__ = [
    "care", "dle", "dre", "executable", "info", "lqg", "lqr", "lyap", "model", "reduce", "simulate",
    "CareResult", "DLEResult", "DREResult", "Info", "LQGResult", "LQRResult", "LyapResult", "Model", "ReducedModel",
    "Result", "Simulation",
    "CallError", "FileError", "FiniteEscapeError", "InputError", "LoricaError", "LoricaWarning", "NoConvergenceError",
    "NoStabilizingSolutionError", "NumericalError", "SingularError", "TooLargeError",
]
