import signal
import tempfile
from types import SimpleNamespace

import numpy as np
import pytest


@pytest.fixture
def plant():
    """A stable system with nonsymmetric A and E."""
    rng = np.random.default_rng(1)
    return SimpleNamespace(A=rng.normal(size=(6, 6)) - 3 * np.eye(6), E=np.eye(6) + 0.2 * rng.normal(size=(6, 6)),
                           B=rng.normal(size=(6, 2)), C=rng.normal(size=(3, 6)))


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Gives the temporary files an awkward folder, which every test must leave empty."""
    folder = tmp_path / "it's \"a\" folder --steps $x"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.chdir(tmp_path)
    yield folder
    assert not list(folder.iterdir())


@pytest.fixture(autouse=True)
def interruptible():
    """A job that a shell starts in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
