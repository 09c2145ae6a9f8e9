"""Finds the command and has it answer one call."""

from __future__ import annotations

import functools
import json
import os
import shutil
import subprocess
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from . import errors
from ._progress import Observer

DISTRIBUTION = "lorica-riccati"

Summary = dict[str, Any]  # JSON


@functools.cache
def _installed() -> str | None:
    """Returns the command that came with this package, even if its folder is not on the path."""
    try:
        files = metadata.files(DISTRIBUTION) or []
    except metadata.PackageNotFoundError:
        files = []
    folders = [Path(file.locate()).parent for file in files if file.name in ("lorica", "lorica.exe")]
    folders.append(Path(__file__).parent.parent / "bin")  # pip install --target
    places = (folder / ("lorica.exe" if os.name == "nt" else "lorica") for folder in folders)
    return next((str(place.resolve()) for place in places if place.is_file()), None)


def executable() -> str:
    """Returns the command that the functions run: $LORICA, else the package's own, else that on the path."""
    found = os.environ.get("LORICA") or _installed() or shutil.which("lorica")
    if not found:
        raise errors.FileError("the lorica command was not found; install the package with pip, or set LORICA to it")
    return found


def answer(folder: Path, words: Iterable[str], observer: Observer, resumable: bool) -> Summary:
    """Runs a call and returns its summary. With resumable, an interrupted run gets the time to save itself."""
    encoded = [os.fsencode(word) for word in ("python", *words)]
    if any(b"\0" in word for word in encoded):
        raise errors.InputError("an argument holds a null character")
    (folder / "call").write_bytes(b"\0".join(encoded))
    command, reply_file = executable(), folder / "reply.json"
    reply_file.unlink(missing_ok=True)
    with (folder / "log").open("w+", errors="replace") as log:
        try:
            child = subprocess.Popen([command, "answer", str(folder)], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                     stderr=log, creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0))
        except OSError as error:
            raise errors.FileError(f"cannot start the command {command}: {error.strerror}") from None
        try:
            for line in child.stdout or ():
                report = json.loads(line)
                observer(report["fraction"], report["text"])
            child.wait()
        except KeyboardInterrupt:
            if not resumable:
                raise
            child.terminate()
            child.wait()
            raise KeyboardInterrupt(_reply(reply_file).get("message", "")) from None
        finally:
            child.kill()
            child.communicate()
        reply = _reply(reply_file)
        if not reply:
            log.seek(0)
            cause = log.readline().strip() or "no message; the system may have run out of memory"
            raise errors.LoricaError(f"{command} ended with status {child.returncode} and no result: {cause}")
    if "kind" in reply:
        raise errors.BY_KIND.get(reply["kind"], errors.NumericalError)(reply["message"])
    return {**reply["summary"], "notes": [], **reply["reworded"]}


def _reply(path: Path) -> Summary:
    try:
        reply: Summary = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    return reply
