"""Times the cases on standard input, as main.go does, and prints the seconds of each."""

import json
import statistics
import sys
import time

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

rng = np.random.default_rng(1)


def random(rows, cols):
    """Returns a column-major matrix, which the wrappers pass on without a copy."""
    return rng.uniform(-1, 1, (cols, rows)).T


def product(op, m, n, k):
    """A row-major C = AB is the column-major C' = B'A'."""
    trans_a, trans_b = op[0] == "t", op[1] == "t"
    a = random(m, k) if trans_a else random(k, m)
    b = random(k, n) if trans_b else random(n, k)
    c = random(n, m)
    alpha, beta = (-1.0, 1.0) if len(op) > 2 else (1.0, 0.0)
    return lambda: blas.dgemm(alpha, b, a, beta, c, trans_b, trans_a, True)


def factorization(op, m, n):
    a = random(m, n)
    s = np.asfortranarray(a.T @ a)
    if op == "solve":
        lu, pivots, _ = lapack.dgetrf(a)
        return lambda: lapack.dgetrs(lu, pivots, a)
    if op == "lyapunov":
        t, _ = linalg.schur(a)
        return lambda: lapack.dtrsyl(t, t, s, trana="T")
    return {
        "qr": lambda: linalg.qr(a, mode="economic", check_finite=False),
        "pivotedqr": lambda: linalg.qr(a, mode="economic", pivoting=True, check_finite=False),
        "lu": lambda: lapack.dgetrf(a),
        "cholesky": lambda: lapack.dpotrf(s, lower=True),
        "symeig": lambda: linalg.eigh(s, driver="evd", check_finite=False),
        "schur": lambda: linalg.schur(a, check_finite=False),
        "eigenvalues": lambda: linalg.eigvals(a, check_finite=False),
    }[op]


def median(budget, f):
    def batch(calls):
        start = time.perf_counter()
        for _ in range(calls):
            f()
        return (time.perf_counter() - start) / calls

    calls = 1
    while batch(calls) * calls < 1e-3:
        calls *= 4
    times, start = [], time.perf_counter()
    while len(times) < 3 or time.perf_counter() - start < budget:
        times.append(batch(calls))
    return statistics.median(times)


def prepare(case):
    op, m, n, k = (case[key] for key in ("Op", "M", "N", "K"))
    return product(op, m, n, k) if k else factorization(op, m, n)


print(json.dumps([median(float(sys.argv[1]), prepare(case)) for case in json.load(sys.stdin)]))
