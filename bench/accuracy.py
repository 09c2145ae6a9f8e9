#!/usr/bin/python3
"""Compares lorica, SciPy and Octave on CAREX and CTLEX, and prints a Markdown table.

    accuracy.py LORICA FOLDER

FOLDER holds carex*.mat with the true gain as ref_care, and ctlex*.mat with the true X as ref_lyap.
Octave needs its control package.
"""
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Optional

import numpy as np
import numpy.typing as npt
import scipy.io  # type: ignore[import]
import scipy.linalg  # type: ignore[import]

Matrix = npt.NDArray[np.float64]
Case = dict[str, Matrix]

OCTAVE = """pkg load control; load in.mat
if exist('B', 'var') [~, ~, out] = care(A, B, W, R);
elseif exist('E', 'var') out = lyap(A', W, [], E');
else out = lyap(A', W); end
save -v7 out.mat out"""


def read(path: Path) -> Case:
    case = {name: np.array(value, float) for name, value in scipy.io.loadmat(path).items() if not name.startswith("__")}
    C = case.get("C", np.eye(len(case["A"])))
    W = C.T @ case.get("Q", np.eye(len(C))) @ C
    return case | {"W": (W + W.T) / 2}


def by_lorica(lorica: str, path: Path, case: Case, folder: Path) -> Optional[Matrix]:
    command = "care" if "B" in case else "lyap"
    if subprocess.run([lorica, command, str(path), "-o", str(folder / "out.npz")], capture_output=True).returncode:
        return None
    with np.load(folder / "out.npz") as out:
        return np.array(out["K"] if "B" in case else out["L"] @ out["D"] @ out["L"].T)


def by_scipy(case: Case) -> Optional[Matrix]:
    try:
        if "B" in case:
            X = scipy.linalg.solve_continuous_are(case["A"], case["B"], case["W"], case["R"])
            return np.linalg.solve(case["R"], case["B"].T @ X)
        # SciPy takes no E, so divide by it.
        Et = case.get("E", np.eye(len(case["A"]))).T
        W = np.linalg.solve(Et, np.linalg.solve(Et, case["W"]).T)
        return np.array(scipy.linalg.solve_continuous_lyapunov(np.linalg.solve(Et, case["A"].T), -W))
    except (np.linalg.LinAlgError, ValueError):
        return None


def by_octave(case: Case, folder: Path) -> Optional[Matrix]:
    (folder / "out.mat").unlink(missing_ok=True)
    scipy.io.savemat(folder / "in.mat", case)
    subprocess.run(["octave-cli", "--eval", OCTAVE], cwd=folder, capture_output=True)
    return np.array(scipy.io.loadmat(folder / "out.mat")["out"]) if (folder / "out.mat").exists() else None


def cell(found: Optional[Matrix], right: Matrix) -> str:
    if found is None:
        return "refuses"
    if right.size == 0:
        return "answers"
    error = np.linalg.norm(found - right) / np.linalg.norm(right)
    return "0" if error < 1e-17 else f"{error:.0e}".replace("e-0", "e-")


def main(lorica: str, source: str) -> None:
    warnings.simplefilter("ignore")
    print("| example | lorica | SciPy | Octave |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        for path in sorted(Path(source).glob("c*[rl]ex*.mat")):
            case, folder = read(path), Path(name)
            right = case["ref_care" if "B" in case else "ref_lyap"]
            found = by_lorica(lorica, path, case, folder), by_scipy(case), by_octave(case, folder)
            print(f"| {path.stem} | " + " | ".join(cell(one, right) for one in found) + " |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
