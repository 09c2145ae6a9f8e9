"""Structures, sampled gains, reduction and LQG, against plain dense formulas."""

import warnings

import numpy as np
import pytest
from scipy import linalg, sparse

import lorica
from reference import flow, near, standard


@pytest.fixture(autouse=True)
def no_notes():
    with warnings.catch_warnings():
        warnings.simplefilter("error", lorica.LoricaWarning)
        yield


def response(A, B, C):
    return np.array([C @ np.linalg.solve(s * np.eye(len(A)) - A, B) for s in (0, 1j, 9j)])


def regulator(A, B, W, r):
    return B.T @ linalg.solve_continuous_are(A, B, W, r * np.eye(B.shape[1])) / r


M, K = np.array([[2, 1, 0], [1, 3, 1], [0, 1, 2]]), 1e3 * np.array([[2, -1, 0], [-1, 2, -1], [0, -1, 1]])


@pytest.mark.parametrize("damping", [{"rayleigh": (0.1, 1e-3)}, {"D": 0.1 * M + 1e-3 * K}])
def test_structure(damping):
    A = np.block([[0 * M, np.eye(3)], [-np.linalg.solve(M, np.hstack([K, 0.1 * M + 1e-3 * K]))]])
    B, C = np.r_[0, 0, 0, np.linalg.solve(M, [0, 1, 0])][:, None], np.array([[0, 0, 30, 1, 0, 0]])
    given = dict(M=sparse.csr_matrix(M), K=K, B=[0, 1, 0], C=[0, 0, 30], Cv=[1, 0, 0], R=0.01, **damping)
    near(lorica.care(**given).K, regulator(A, B, C.T @ C, 0.01))
    design = lorica.lqr(**given, horizon=0.5, steps=2)
    near(design.gain(0.4), 100 * B.T @ flow(A, 100 * B @ B.T, C.T @ C, 0.1))
    near(design.simulate([1, 0, 0]).cost, flow(A, 100 * B @ B.T, C.T @ C, 0.5)[0, 0], 1e-4)


def test_inputs_by_node():
    structure = dict(M=M, K=K, rayleigh=(1, 0), dofs=[[7, 3], [8, 3], [9, 3]])
    result = lorica.care(**structure, B="node:8.z", C="node:9.z-7.z")
    near(result.K, lorica.care(**structure, B=[0, 1, 0], C=[-1, 0, 1]).K)
    assert result.input_names == ["8.z"]
    assert result.simulate(1, horizon=1).output_names == ["9.z-7.z"]


def test_mistaken_roles_are_refused():
    with pytest.raises(lorica.InputError, match="pass E=M"):
        lorica.care(-K, [0, 1, 0], M=M)
    with pytest.raises(lorica.InputError, match="if it is the damping, pass D=C"):
        lorica.care(M=M, K=K, B=[0, 1, 0], C=1e-3 * K)


def test_reduce(plant):
    (A, B), C = standard(plant), plant.C
    P, Q = linalg.solve_continuous_lyapunov(A, -B @ B.T), linalg.solve_continuous_lyapunov(A.T, -C.T @ C)
    squares, V = linalg.eigh(Q, np.linalg.inv(P))
    V, hsv = V[:, 3:], np.sqrt(squares[::-1])
    W = np.linalg.solve(P, V)
    small = lorica.reduce(plant, order=3)
    near(small.hsv, hsv)
    near(small.bound, 2 * hsv[3:].sum(), 1e-4)
    model = small.statespace()
    near(response(model.A, model.B, model.C), response(W.T @ A @ V, W.T @ B, C @ V))
    near(lorica.care(small).K, regulator(small.A, small.B, small.C.T @ small.C, 1))
    assert lorica.reduce(plant, tol=1.01 * small.bound).order == 3 and "order: 3" in repr(small)


def test_lqg(plant):
    A, B, C, Cm = plant.A + 2 * np.eye(6), plant.B, plant.C, plant.E[:2]
    gain, kalman = regulator(A, B, C.T @ C, 0.1), regulator(A.T, Cm.T, 3 * B @ B.T, 0.01).T
    design = lorica.lqg(A, B, C, R=0.1, Cm=Cm, Qn=3, Rn=0.01, order=6)
    model = design.statespace()
    near(response(model.A, model.B, model.C), response(A - B @ gain - kalman @ Cm, kalman, -gain), 1e-6)
    loop = np.block([[A, B @ design.Cc], [design.Bc @ Cm, design.Ac]])
    near(design.simulate(1, horizon=1).y[-1], C @ linalg.expm(loop)[:6, :6].sum(axis=1), 1e-5)

    assert lorica.lqg(A, B, C, sample=0.1).statespace().dt == 0.1
    varying = lorica.lqg(A, B, C, horizon=1)
    assert varying.Ac.shape == (len(varying.t), varying.order, varying.order)
    with pytest.raises(lorica.InputError, match="depends on time"):
        varying.statespace()


def test_plots(plant):
    pytest.importorskip("matplotlib").use("agg")
    small, design = lorica.reduce(plant, order=2), lorica.lqg(plant)
    near(small.plot().axes[0].lines[1].get_ydata(), small.error, 0)
    assert design.cost in design.plot().axes[0].lines[0].get_ydata()


@pytest.mark.parametrize("factored", [False, True])
def test_sampled_gains(plant, factored):
    # Van Loan's exponential gives the step and the cost of one held input.
    F = np.vstack([np.hstack(standard(plant)), np.zeros((2, 8))])
    H = linalg.expm(0.1 * np.block([[-F.T, linalg.block_diag(plant.C.T @ plant.C, np.eye(2))], [0 * F, F]]))
    step, cost = H[8:14, 8:], H[8:, 8:].T @ H[:8, 8:]
    X, gains = np.zeros((6, 6)), []
    for _ in range(500):
        total = cost + step.T @ X @ step
        gains.insert(0, np.linalg.solve(total[6:, 6:], total[6:, :6]))
        X = total[:6, :6] - total[:6, 6:] @ gains[0]
    result = lorica.lqr(plant, horizon=1, sample=0.1, factored=factored)
    near(result.K, np.array(gains[-10:]))
    near(result.gain([0.3, 0.39, 1]), result.K[[3, 3, 9]], 1e-14)
    near(result.simulate(1, steps=20).u[1], result.control(0, np.ones(6)))
    near(lorica.care(plant, sample=0.1).K, gains[0])


def test_a_weight_on_every_state_gives_only_the_gain():
    n = 7000
    A, B = sparse.diags([2.0, -5.0, 1.0], [-1, 0, 1], (n, n), format="csr"), np.eye(n, 1)
    # The gain falls off so fast along the chain that its first states decide it.
    a, b, rest = A[:80, :80].toarray(), B[:80], [(0, 0), (0, n - 80)]
    with pytest.warns(lorica.LoricaWarning, match="X is left out"):
        steady = lorica.care(A, B)
    near(steady.K, np.pad(regulator(a, b, np.eye(80), 1), rest))
    assert steady.gain_only and "L" not in steady.arrays and "rank:" not in repr(steady)
    with pytest.raises(AttributeError, match="only K"):
        steady.X
    with pytest.warns(lorica.LoricaWarning, match="X is left out"):
        finite = lorica.lqr(A, B, horizon=1, steps=2)
    near(finite.gain(0.3), np.pad(b.T @ flow(a, b @ b.T, np.eye(80), 0.7), rest))
    assert not hasattr(lorica.care(a, b, gain_only=True), "X")
