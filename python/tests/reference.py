"""Plain dense answers."""

import numpy as np
from scipy.linalg import expm


def near(got, want, tol=1e-7):
    assert np.shape(got) == np.shape(want)
    assert np.abs(got - want).max() <= tol * np.abs(want).max()


def standard(p):
    """Returns A and B for E = I."""
    return np.linalg.solve(p.E, p.A), np.linalg.solve(p.E, p.B)


def flow(A, G, W, t):
    """Solves Ṗ = W + AᵀP + PA − PGP from zero."""
    n = len(A)
    H = expm(np.block([[-A, G], [W, A.T]]) * t)
    return H[n:, :n] @ np.linalg.inv(H[:n, :n])


def value(p, to_go, r=1.0):
    A, B = standard(p)
    return flow(A, B @ B.T / r, p.C.T @ p.C, to_go)


def gain(p, to_go, r=1.0):
    return standard(p)[1].T @ value(p, to_go, r) / r
