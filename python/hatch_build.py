"""Compiles the command into the wheel, and puts its source into the sdist.

LORICA_TARGET, such as darwin/arm64, names another platform than this one.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

# The command is static, so one Linux wheel serves both C libraries.
PLATFORMS = {
    "linux/amd64": "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
}


class CommandHook(BuildHookInterface):
    """The hook that hatchling finds in this file."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        root = Path(self.root)
        module = root / "go" if (root / "go").is_dir() else root.parent
        if not (module / "go.mod").is_file():
            raise RuntimeError(f"lorica's Go source is not in {module}; install from a whole clone")
        if self.target_name == "sdist":
            sources = [module / "go.mod", module / "go.sum", module / "LICENSE"]
            sources += [*module.rglob("*.s"), *module.rglob("*.go")]
            build_data["force_include"].update(
                {str(path): f"go/{path.relative_to(module).as_posix()}" for path in sources})
            return

        target = os.environ.get("LORICA_TARGET")
        if target and target not in PLATFORMS:
            raise RuntimeError(f"LORICA_TARGET is {target} but must be one of {', '.join(PLATFORMS)}")
        platform = PLATFORMS[target] if target else next(iter(platform_tags()))
        command = Path(self.scratch.name, "lorica.exe" if platform.startswith("win") else "lorica")
        compile_command(module, command, target)
        stem = f"{self.metadata.name.replace('-', '_')}-{self.metadata.version}"
        files = {str(command): f"{stem}.data/scripts/{command.name}"}
        build_data["force_include_editable"] = files
        build_data["force_include"].update({**files, str(module / "LICENSE"): "lorica/LICENSE"})
        build_data.update(tag=f"py3-none-{platform}", pure_python=False)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()


def compile_command(module: Path, command: Path, target: str | None) -> None:
    go = shutil.which("go")
    if go is None:
        raise RuntimeError("building lorica needs Go 1.25 or later on the path; a built wheel does not")
    system, _, processor = (target or "").partition("/")
    environment = dict(os.environ, CGO_ENABLED="0", GOOS=system, GOARCH=processor)
    subprocess.run([go, "build", "-trimpath", "-ldflags=-s -w", "-o", str(command), "./cmd/lorica"],
                   cwd=module, env=environment, check=True)
