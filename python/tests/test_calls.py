"""What the functions take, and how they fail, report and stop."""

import os
import signal
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.signal
from scipy import linalg, sparse

import lorica
from reference import near

# Minutes of work on the steel profile, in steps that report themselves.
LONG = dict(horizon=4500, steps=4500, method="bdf1", solver="adi")


@pytest.mark.parametrize("kind", [
    list, np.array, np.asfortranarray, np.float32, np.int8, sparse.csr_matrix, sparse.csc_array, sparse.coo_matrix,
    sparse.lil_matrix, sparse.dia_matrix, sparse.dok_matrix, lambda rows: sparse.csr_matrix(rows).todense(),
    lambda rows: [[Fraction(v) for v in row] for row in rows], lambda rows: np.array(rows, ">f8"),
])
def test_kinds_of_matrix(kind):
    A, B, Q = [[0, 1], [-2, 3]], [[0], [1]], [[2, 1], [1, 3]]
    near(lorica.care(kind(A), kind(B), Q=kind(Q)).X, linalg.solve_continuous_are(A, B, Q, 1))


def test_numbers_and_vectors():
    near(lorica.care(1, 1, 1).K, [[1 + np.sqrt(2)]])
    near(lorica.care([[0, 1], [0, 0]], [0, 1], [1, 0], R=np.float32(1)).K, [[1, np.sqrt(2)]])
    assert lorica.lqr(-1, 1, horizon=np.float64(1), steps=np.int64(3), tol=None).K.shape == (4, 1, 1)


def test_unsorted_and_repeated_entries_are_left_alone():
    A = sparse.csr_matrix(([1.0, -1, -2, -4], [1, 0, 0, 1], [0, 3, 4]))
    near(lorica.lyap(A).X, linalg.solve_continuous_lyapunov(A.toarray().T, -np.eye(2)))
    assert list(A.indices) == [1, 0, 0, 1]


def test_kinds_of_system(plant):
    A, B, C, D = plant.A, plant.B, plant.C, np.arange(6.0).reshape(3, 2)
    R = 2 * np.eye(2) + D.T @ D
    want = np.linalg.solve(R, B.T @ linalg.solve_continuous_are(A, B, C.T @ C, R, s=C.T @ D) + D.T @ C)
    scipy.io.savemat("-a plant.mat", dict(A=A, B=B, C=C, D=D, file="text", options={"tol": 1}))
    name = "-a plant.mat"
    for system in scipy.signal.StateSpace(A, B, C, D), name, Path(name), scipy.io.loadmat(name):
        near(lorica.care(system, R=2).K, want)
    near(lorica.care(name, A=2 * A, D=[]).X, linalg.solve_continuous_are(2 * A, B, C.T @ C, np.eye(2)))
    near(lorica.care(A=A, B=B, C=C, D=D, R=2).K, want)


@pytest.mark.parametrize("kind, phrase, call", [
    (lorica.InputError, "as in horizon=10", lambda p: lorica.lqr(p)),
    (lorica.InputError, "^R is 1×1 but must be 2×2.*pass R=0.5", lambda p: lorica.care(p, R=[[0.5]])),
    (lorica.InputError, "^B is missing. Pass B=…$", lambda p: lorica.care(p.A)),
    (lorica.InputError, "Pass the transpose of B$", lambda p: lorica.care(p.A, p.B.T)),
    (lorica.InputError, 'no method="euler"', lambda p: lorica.lqr(p, horizon=1, method="euler")),
    (lorica.InputError, "steps takes a whole number", lambda p: lorica.lqr(p, horizon=1, steps=2.5)),
    (lorica.InputError, "NaN", lambda p: lorica.care(p.A * np.nan, p.B)),
    (lorica.InputError, "complex", lambda p: lorica.care(p.A * 1j, p.B)),
    (lorica.InputError, "complex", lambda p: lorica.care(sparse.csr_matrix(p.A * 1j), p.B)),
    (lorica.InputError, "Q must be a real matrix", lambda p: lorica.care(p, Q=[[1, 2], [3]])),
    (lorica.InputError, "Q must be a real matrix", lambda p: lorica.care(p, Q=np.sin)),
    (lorica.InputError, "discrete", lambda p: lorica.care(scipy.signal.StateSpace(1, 1, 1, 0, dt=0.1))),
    (lorica.InputError, "state space", lambda p: lorica.care(scipy.signal.TransferFunction([1], [1, 1]))),
    (lorica.InputError, "any_system=True", lambda p: lorica.simulate(p.A, p.B, gains=lorica.lqr(p, horizon=1), x0=1)),
    (lorica.InputError, "Kalman", lambda p: lorica.care(p, form="filter").simulate(1, horizon=1)),
    (lorica.InputError, '^output is "x.txt"', lambda p: lorica.care(p, output="x.txt")),
    (TypeError, r"no keyword horzion; see help\(lorica.lqr\)", lambda p: lorica.lqr(p, horzion=1)),
    (TypeError, "Q=Q, R=R", lambda p: lorica.lqr(p.A, p.B, np.eye(6), np.eye(2), horizon=1)),
    (TypeError, "Q=Q, R=R", lambda p: lorica.care(p, np.eye(6))),
    (TypeError, "B both by position", lambda p: lorica.care(p.A, p.B, B=1)),
    (TypeError, 'form="filter"', lambda p: lorica.lyap(p.A, np.eye(6))),
    (OSError, "nowhere.mat", lambda p: lorica.care("nowhere.mat")),
    (lorica.TooLargeError, "steps may be at most", lambda p: lorica.lqr(p, horizon=1, steps=10**9)),
    (lorica.NoStabilizingSolutionError, "stabilis", lambda p: lorica.care([[1, 0], [0, -1]], [0, 1])),
    (lorica.FiniteEscapeError, "escape", lambda p: lorica.dre(0, 1, 1, R=-1, horizon=3)),
    (np.linalg.LinAlgError, "singular", lambda p: lorica.lyap([[0, 1], [-1, 0]])),
])
def test_failures(plant, kind, phrase, call):
    with pytest.raises(kind, match=phrase) as caught:
        call(plant)
    assert isinstance(caught.value, lorica.LoricaError)
    assert not any(word in str(caught.value) for word in ("--", "lorica-", "FILE"))


def test_a_command_that_is_missing_or_dies(plant, monkeypatch):
    monkeypatch.setenv("LORICA", "./other")
    with pytest.raises(lorica.FileError, match="cannot start"):
        lorica.care(plant)
    Path("other").write_text("#!/bin/sh\necho out of luck >&2\nexit 3\n")
    Path("other").chmod(0o755)
    with pytest.raises(lorica.LoricaError, match="status 3.*out of luck"):
        lorica.care(plant)


def test_notes_are_warnings_at_the_callers_line(plant):
    with pytest.warns(lorica.LoricaWarning, match="^Qf has no effect") as caught:
        result = lorica.care(plant, Qf=1)
    assert [w.filename for w in caught] == [__file__] and result.notes == [str(caught[0].message)]
    assert lorica.info(plant, R=[[2]]).problems[0].endswith("pass R=2")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        lorica.lyap(plant.A, plant.B, plant.C)
        lorica.lqr(plant, horizon=1).simulate(1)


@pytest.mark.parametrize("name", ["gains.npz", "gains.mat"])
def test_files(plant, name):
    result = lorica.lqr(plant, horizon=1, steps=3, output=Path(name))
    result.save("saved " + name)
    costs = [lorica.simulate(plant, gains=gains, x0=1).cost for gains in (result, name, "saved " + name)]
    assert result.K.shape == (4, 2, 6) and costs[0] == costs[1] == costs[2]


def test_plots(plant, monkeypatch):
    pytest.importorskip("matplotlib").use("agg")
    whole, factored = (lorica.lqr(plant, horizon=1, steps=4, factored=flag) for flag in (False, True))
    for result in whole, factored:
        near(result.plot().axes[0].lines[1].get_ydata(), np.linalg.norm(whole.K[:, 1], axis=1))
    steady = lorica.care(plant)
    near(steady.plot().axes[1].lines[0].get_ydata(), np.linalg.eigvalsh(steady.X)[::-1])
    assert [axes.get_title()[:6] for axes in whole.simulate(1).plot().axes] == ["Output", "Inputs"]

    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="figure.png"):
        whole.plot()
    whole.plot("gains.png")
    assert Path("gains.png").read_bytes().startswith(b"\x89PNG")


def no_child():
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)


def interrupt(fraction, text):
    if fraction > 0:
        assert fraction < 1 and "rank" in text
        signal.raise_signal(signal.SIGINT)


def test_interrupt_stops_the_command(scratch):
    with pytest.raises(KeyboardInterrupt):
        lorica.lqr("model:steel", **LONG, progress=interrupt)
    no_child()
    assert os.listdir() == [scratch.name]


def test_interrupt_saves_a_run_that_has_an_output():
    with pytest.raises(KeyboardInterrupt, match='resume="gains.partial.npz"'):
        lorica.lqr("model:steel", **LONG, output="gains.npz", progress=interrupt)
    no_child()
    assert os.path.exists("gains.partial.npz")


@pytest.mark.parametrize("notebook, progress, shown", [(False, None, False), (False, True, True), (True, None, True),
                                                       (True, False, False)])
def test_where_progress_shows(notebook, progress, shown, monkeypatch, capsys):
    monkeypatch.setattr(lorica._progress, "_PATIENCE", 0)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    if notebook:  # its kernel is known by this module, and its streams are no terminals
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    with lorica._progress.observe(progress) as observer, pytest.raises(KeyboardInterrupt):
        lorica.lqr("model:steel", **LONG, progress=lambda *report: (observer(*report), interrupt(*report)))
    out, err = capsys.readouterr()
    assert not out and ("% |" in err and err.endswith(" \r") if shown else not err)
