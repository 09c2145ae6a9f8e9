"""Builds wheels for Linux, macOS and Windows, on any machine with Go and hatchling.

    python python/build_wheels.py [-o FOLDER] [linux/amd64 ...]
"""

import argparse
import os
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

from hatch_build import PLATFORMS


def main() -> None:
    here = Path(__file__).resolve().parent
    parser = argparse.ArgumentParser(description="Build lorica's wheels.")
    parser.add_argument("-o", dest="folder", type=Path, default=here / "dist", help="where they go")
    parser.add_argument("targets", nargs="*", default=list(PLATFORMS), help=f"of {', '.join(PLATFORMS)}; default: all")
    arguments = parser.parse_args()
    for target in arguments.targets:
        os.environ["LORICA_TARGET"] = target
        print(*WheelBuilder(str(here)).build(directory=str(arguments.folder.resolve()), versions=["standard"]))


if __name__ == "__main__":
    main()
