"""Each function against SciPy."""

import pickle

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.integrate import solve_ivp

import lorica
from reference import flow, gain, near, standard, value


def test_lqr(plant):
    result = lorica.lqr(sparse.csc_matrix(plant.A), plant.B, plant.C, E=plant.E, R=0.1, horizon=1, steps=4)
    near(result.t, np.linspace(0, 1, 5), 1e-15)
    near(result.K, np.array([gain(plant, 1 - t, 0.1) for t in result.t]))
    assert (result.n, result.m, result.q, result.method) == (6, 2, 3, "flow")
    assert result.error_estimate <= result.tol == 1e-8
    assert "K: array (5, 2, 6)" in repr(result) and "output" not in result.summary
    near(pickle.loads(pickle.dumps(result)).gain(0.3), gain(plant, 0.7, 0.1))


def test_step_error(plant):
    result = lorica.lqr(plant, horizon=1, steps=40, method="bdf1")
    want = np.array([gain(plant, 1 - t) for t in result.t])
    error = np.linalg.norm(result.K - want, axis=(1, 2)).max() / np.linalg.norm(want, axis=(1, 2)).max()
    assert error / 3 < result.step_error < 3 * error and "step_error" in repr(result)


@pytest.mark.parametrize("flags", [{}, {"factored": True}, {"knots": True}, {"controller": True}])
def test_gain_at_any_time(plant, flags):
    result = lorica.lqr(plant, horizon=1, steps=2, **flags)
    times = [0, 0.013, 0.37, 0.5, 0.999, 1]
    want = np.array([gain(plant, 1 - t) for t in times])
    plant.A[:] = 0  # the result has its own copy
    near(result.gain(times), want)
    near(result.control(0.37, np.arange(6)), -want[2] @ np.arange(6))
    assert not result.gain(1 + 1e-12).any()
    for outside in -0.1, 1.1, np.nan:
        with pytest.raises(lorica.InputError, match="outside the horizon"):
            result.gain(outside)


def test_gain_notices_a_changed_file(plant):
    np.savez("plant.npz", **vars(plant))
    result = lorica.lqr("plant.npz", horizon=1, steps=2)
    np.savez("plant.npz", **{**vars(plant), "B": 2 * plant.B})
    with pytest.raises(lorica.InputError, match="changed"):
        result.gain(0.1)


def test_tracking(plant):
    times, yref = [0, 0.4, 1], np.array([[0, 1, 0], [1, 1, 1], [0, -2, 3]])
    result = lorica.lqr(plant, horizon=1, steps=1, times=times, yref=yref)
    A, B = standard(plant)

    def adjoint(t, g):
        return -(A - B @ gain(plant, 1 - t)).T @ g - plant.C.T @ [np.interp(t, times, row) for row in yref]

    at = [0.9, 0.41, 0.39, 0.02]
    g = solve_ivp(adjoint, (1, 0), np.zeros(6), "DOP853", at, rtol=1e-11, atol=1e-12).y
    near(np.array([result.feedforward(t) for t in at]), g.T @ B, 1e-6)


def test_large_gains_come_factored():
    n = 3000
    A = sparse.diags([3.0, -5.0, 1.0], [-1, 0, 1], (n, n))
    B, C = np.eye(n, 2), np.eye(1, n, 3)
    result = lorica.lqr(A, B, C, horizon=1, steps=10)
    assert result.factored and "Ks" in repr(result) and "K" not in vars(result)
    # Within the horizon nothing travels as far as state 40.
    a, b, c = A.tocsr()[:40, :40].toarray(), B[:40], C[:, :40]
    for t, K in (0, result.K[0]), (0.5, result.gain(0.5)), (0.21, result.gain(0.21)):
        near(K, np.pad(b.T @ flow(a, b @ b.T, c.T @ c, 1 - t), [(0, 0), (0, n - 40)]))
    assert not lorica.lqr(A, B, C, horizon=1, steps=10, factored=False).factored


def test_dre(plant):
    result = lorica.dre(plant, horizon=0.5, steps=2)
    near(result.K[-1], gain(plant, 0.5))
    near(result.gain(0.123), gain(plant, 0.123))
    near(plant.E.T @ result.X @ plant.E, value(plant, 0.5))


def test_dle(plant):
    result = lorica.dle(plant.A, plant.B, form="filter", horizon=0.5)
    near(result.X, flow(plant.A.T, np.zeros((6, 6)), plant.B @ plant.B.T, 0.5))


def test_care(plant):
    A, Q, R, S = plant.A + 3 * np.eye(6), plant.C.T @ plant.C + np.eye(6), [[2, 0.5], [0.5, 1]], 0.1 * plant.B
    result = lorica.care(A, plant.B, Q=Q, R=R, E=plant.E, S=S)
    X = linalg.solve_continuous_are(A, plant.B, Q, R, plant.E, S)
    near(result.X, X)
    near(result.K, np.linalg.solve(R, plant.B.T @ X @ plant.E + S.T))
    assert result.stability_proved is True and result.error_estimate <= result.tol

    P = linalg.solve_continuous_are(A.T, plant.C.T, plant.B @ plant.B.T, 0.5 * np.eye(3))
    near(lorica.care(A, plant.B, plant.C, R=0.5, form="filter").K.T, P @ plant.C.T / 0.5)


def test_lyap(plant):
    A, B, C = plant.A, plant.B, plant.C
    near(lorica.lyap(A, C=C).X, linalg.solve_continuous_lyapunov(A.T, -C.T @ C))
    near(lorica.lyap(A, B, form="filter").X, linalg.solve_continuous_lyapunov(A, -B @ B.T))
    assert lorica.lyap(A, C=C, tol=1e-10).error_estimate <= 1e-10
    q = B @ B.T - np.eye(6)
    near(lorica.lyap(A.T, Q=-q).X, linalg.solve_continuous_lyapunov(A, q))
    near(lorica.lyap(A, C=0).X + 1, np.ones((6, 6)), 0)


@pytest.mark.parametrize("A", [np.array([-np.eye(2), -3 * np.eye(2)]), [-sparse.eye(2), -3 * sparse.eye(2)]])
def test_snapshots(A):
    # With A(t) = a(t) I, X(1) = exp(2 ∫a) X(0).
    result = lorica.dle(A, C=0, L0=[1, 2], times=[0, 1], horizon=1, rtol=1e-8)
    near(result.X, np.exp(-4) * np.outer([1, 2], [1, 2]), 1e-5)


def test_simulate(plant):
    x0 = np.arange(1.0, 7)
    design = lorica.lqr(plant, R=0.1, horizon=1, steps=3, method="flow")
    for run in design.simulate(x0, steps=10), lorica.simulate(plant, R=0.1, gains=design, x0=x0, steps=10):
        assert (run.t.shape, run.y.shape, run.u.shape) == ((11,), (11, 3), (11, 2))
        near(run.cost, x0 @ value(plant, 1, 0.1) @ x0, 1e-5)
    steady = lorica.care(plant)
    A, B = standard(plant)
    for run in steady.simulate(x0, horizon=1), lorica.simulate(plant, gains=steady.K, x0=x0, horizon=1):
        near(run.y[-1], plant.C @ linalg.expm(A - B @ steady.K) @ x0, 1e-5)


def test_model_and_info():
    model = lorica.model("steel", 100)
    assert sparse.issparse(model.A) and lorica.info(model).n == model.n == model.A.shape[0]
    near(lorica.care(model).K, lorica.care("model:steel:100").K)
    run = lorica.lqr(model, horizon=model.horizon).simulate()
    assert run.cost < run.cost_uncontrolled
