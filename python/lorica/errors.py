"""The kinds of failure, and the category of lorica's warnings."""

from __future__ import annotations

from numpy.linalg import LinAlgError


class LoricaError(Exception):
    """Any failure of lorica."""


class InputError(LoricaError, ValueError):
    """The data or the settings are wrong."""


class CallError(InputError, TypeError):
    """The function has no such argument."""


class TooLargeError(LoricaError, MemoryError):
    """The job exceeds a stated limit or the machine's memory."""


class FileError(LoricaError, OSError):
    """A file cannot be read or written, or the command cannot be started."""


class NumericalError(LoricaError, LinAlgError):
    """The numerics failed."""


class NoConvergenceError(NumericalError):
    """The tolerance was not reached."""


class SingularError(NumericalError):
    """A matrix A + pE, or a Lyapunov operator, is singular to working precision."""


class NoStabilizingSolutionError(NumericalError):
    """No solution of the algebraic Riccati equation makes the closed loop stable."""


class FiniteEscapeError(NumericalError):
    """The solution becomes infinite inside the horizon."""


class LoricaWarning(UserWarning):
    """A note of the command on a result that it gave."""


BY_KIND: dict[str, type[BaseException]] = {
    "call": CallError,
    "input": InputError,
    "tooLarge": TooLargeError,
    "file": FileError,
    "noConvergence": NoConvergenceError,
    "singular": SingularError,
    "noStabilizingSolution": NoStabilizingSolutionError,
    "finiteEscape": FiniteEscapeError,
    "interrupted": KeyboardInterrupt,
}
