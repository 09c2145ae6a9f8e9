"""A call of the command, with its own copy of the data."""

from __future__ import annotations

import os
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Union

import numpy as np
import scipy.sparse

from . import _arrays, _command
from ._arrays import Stored
from ._command import Summary
from ._progress import Progress, observe
from .errors import CallError, InputError, LoricaWarning

Variables = dict[str, Stored]
# What a keyword holds: texts, each of which is one use of a flag; an array; or a whole file.
Value = Union[tuple[str, ...], Stored, Variables]

# Attributes of state-space models, and of transfer functions.
_OF_SYSTEMS = ("B", "num", "poles")


@dataclass(frozen=True)
class Call:
    """A command with its arguments, each a name or the variables of a file, and its keywords."""

    command: str
    arguments: tuple[str | Variables, ...] = ()
    keywords: Mapping[str, Value] = field(default_factory=dict)

    def given(self, keywords: Mapping[str, object]) -> Call:
        """Returns the call with more keywords. One that is None is taken out."""
        values = {name: value for name, value in self.keywords.items() if name not in keywords}
        for name, value in snapshots(keywords):
            values[name] = _value(name, value)
        return replace(self, keywords=values)

    def text(self, keyword: str) -> str | None:
        value = self.keywords.get(keyword)
        return value[-1] if isinstance(value, tuple) else None

    def run(self, progress: Progress = None, *, writes: bool = True) -> tuple[Summary, Variables]:
        """Returns the summary and, for a command that writes a result, its variables."""
        kept = self.text("output") if writes else None
        with tempfile.TemporaryDirectory(prefix="lorica-") as name, observe(progress) as observer:
            folder = Path(name).absolute()
            result, words = folder / "result.npz", [self.command, *self._write(folder)]
            if writes and not kept:
                words.append(f"output={result}")
            summary = _command.answer(folder, words, observer, resumable=bool(kept))
            if kept and Path(kept).suffix == ".npz":
                result = Path(kept)
            elif kept:
                _command.answer(folder, ["convert", f"={kept}", f"={result}"], observer, resumable=False)
            elif writes:
                summary.pop("output", None)
            return summary, _arrays.read(result) if writes else {}

    def _write(self, folder: Path) -> list[str]:
        """Writes the arrays, and returns the words that name them and everything else."""
        def file(name: str, variables: Variables) -> Path:
            _arrays.write(folder / f"{name}.npz", variables)
            return folder / f"{name}.npz"

        words = [f"={given if isinstance(given, str) else file('system', given)}" for given in self.arguments]
        arrays = {}
        for name, value in self.keywords.items():
            if isinstance(value, tuple):
                words += [f"{name}={text}" for text in value]
            elif isinstance(value, dict):
                words.append(f"{name}={file(name, value)}")
            else:
                words.append(name)
                arrays[name] = value
        file("keywords", arrays)
        return words


def snapshots(values: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """Gives the values that are not None, and a sequence of matrices A as A_1, A_2, ..."""
    for name, value in values.items():
        if isinstance(value, (list, tuple, np.ndarray)) and _depth(value) == 3:
            yield from ((f"{name}_{i}", matrix) for i, matrix in enumerate(value, 1))
        elif value is not None:
            yield name, value


def _depth(value: object) -> int:
    if isinstance(value, (list, tuple)):
        return 1 + (_depth(value[0]) if value else 0)
    return len(getattr(value, "shape", ()))


def _value(name: str, value: object) -> Value:
    if not name.isidentifier():
        raise InputError(f"{name!r} is no keyword")
    if isinstance(value, (bool, np.bool_)):
        return (str(int(value)),)
    if isinstance(value, (str, os.PathLike)):
        return (os.fspath(value),)
    if isinstance(value, (list, tuple)) and all(isinstance(entry, str) for entry in value):
        return tuple(value) or ("[]",)
    if isinstance(value, Mapping) and is_system(value):
        return {key: _arrays.convert(key, entry) for key, entry in value.items()}
    array = _arrays.convert(name, value)
    return (f"{float(array)!r}".removesuffix(".0"),) if isinstance(array, np.ndarray) and array.ndim == 0 else array


def with_system(command: str, matrices: tuple[object, ...], keywords: Mapping[str, object]) -> Call:
    """Returns the call for the arguments A, B and C, or a whole system, and the keywords."""
    first = matrices[0]
    whole = is_system(first)
    # Elsewhere the weights follow B or the system, and taking Q for C would pass unnoticed.
    if any(matrix is not None for matrix in matrices[1 if whole else 3:]):
        raise CallError(f"lorica.{command} takes A, B and C, or one system, and the rest by keyword: "
                        f"write {command}(A, B, Q=Q, R=R) or {command}(system, Q=Q, R=R)")
    if whole:
        system = os.fspath(first) if isinstance(first, (str, os.PathLike)) else _system(first)
        return Call(command, (system,)).given(keywords)
    given = {name: value for name, value in keywords.items() if value is not None}
    for name, matrix in zip("ABC", matrices):
        if matrix is not None and given.setdefault(name, matrix) is not matrix:
            raise CallError(f"lorica.{command} got {name} both by position and by keyword")
    outputs = given.keys() & {"C", "Cp", "Cv"}
    if command in ("lyap", "dle") and "B" in given and not outputs and given.get("form") != "filter":
        raise CallError(f'lorica.{command} does not use B in control form. For A X + X A.T + B B.T pass form="filter"; '
                        f"for A X + X A.T + Q write {command}(A.T, Q=Q); for A.T X + X A + C.T C pass C=C")
    # The command looks over these for mistaken roles. A number is a multiple of the identity only as a keyword.
    plant = {name: given.pop(name) for name in "ABCMK" if _depth(given.get(name)) > 0}
    return Call(command, ({name: _arrays.convert(name, value) for name, value in snapshots(plant)},)).given(given)


def is_system(value: object) -> bool:
    """Tells a file, a mapping or a state-space object from a matrix, which may have an A too."""
    if scipy.sparse.issparse(value) or hasattr(value, "__array__"):
        return False
    return isinstance(value, (str, os.PathLike, Mapping)) or any(hasattr(value, name) for name in _OF_SYSTEMS)


def _system(value: object) -> Variables:
    if not isinstance(value, Mapping) and not hasattr(value, "B"):
        raise InputError("the system has no A, B, C and D; convert it to state space first")
    if getattr(value, "dt", None):
        raise InputError("the system is in discrete time, and lorica takes one in continuous time")
    value = getattr(value, "arrays", value)
    if not isinstance(value, Mapping):
        return {name: _arrays.convert(name, matrix)
                for name, matrix in snapshots({name: getattr(value, name, None) for name in "ABCDE"})}
    system: Variables = {}
    for name, matrix in value.items():
        if isinstance(matrix, np.ndarray) and matrix.dtype.kind not in "biuf":
            # As in a file, what is no real matrix is a fault only if it is used.
            system[name] = matrix.copy() if matrix.dtype.kind == "c" else np.array("no real matrix")
        elif not name.startswith("__") and not isinstance(matrix, (str, bytes)):
            system.update((key, _arrays.convert(key, entry)) for key, entry in snapshots({name: matrix}))
    return system


def warn(summary: Summary) -> None:
    """Issues the notes as warnings that point at the caller's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for note in summary["notes"]:
        warnings.warn(note, LoricaWarning, stacklevel=level)
