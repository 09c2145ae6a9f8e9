"""Matrices on their way to and from the command's .npz files."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol, Union

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[np.float64]


class Sparse(Protocol):
    """Any of SciPy's sparse matrices and arrays."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def tocsr(self, copy: bool = ...) -> scipy.sparse.csr_matrix: ...


Stored = Union[Array, Sparse]

_PARTS = ("data", "indices", "indptr", "shape", "format")


def convert(name: str, value: object) -> Stored:
    """Returns a copy of value, so that a result does not change with its inputs."""
    if scipy.sparse.issparse(value):
        matrix: Sparse = scipy.sparse.csr_matrix(value, copy=True)
        return matrix
    try:
        if np.ma.is_masked(value):  # type: ignore[no-untyped-call]
            raise ValueError("some entries are masked")
        array = np.asarray(value)
        if array.dtype.kind not in "biufO":
            raise ValueError(f"its entries are {array.dtype.name}")
        return array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a real matrix or number: {error}") from None


def write(path: Path, variables: Mapping[str, Stored]) -> None:
    """Writes variables, with a sparse one as the five arrays that lorica reads."""
    arrays = {"format_version": np.array(1.0)}
    for name, value in variables.items():
        if isinstance(value, np.ndarray):
            arrays[name] = value
        else:
            matrix = value.tocsr()
            arrays.update({f"{name}_{part}": np.asarray(getattr(matrix, part)) for part in _PARTS})
    with zipfile.ZipFile(path, "w") as archive:  # np.savez would take some names for its own arguments
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, array)


def read(path: Path) -> dict[str, Stored]:
    with np.load(path) as file:
        variables = dict(file)
    for name in [key[:-len("_indptr")] for key in variables if key.endswith("_indptr")]:
        data, indices, indptr, shape, _ = (variables.pop(f"{name}_{part}") for part in _PARTS)
        variables[name] = scipy.sparse.csr_matrix((data, indices, indptr), tuple(shape))
    return variables
