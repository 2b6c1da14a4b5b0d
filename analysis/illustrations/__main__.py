"""python -m jes.analysis.illustrations OUT_DIR [NAME ...]"""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from jes.errors import JesError, suggest

from ..figures.style import save
from . import ILLUSTRATIONS


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m jes.analysis.illustrations",
        description="Draw the paper's figures that need no runs, as PDF and PNG.",
    )
    parser.add_argument("out", type=Path, metavar="OUT_DIR")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(ILLUSTRATIONS))
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in ILLUSTRATIONS:
            parser.error(f"there is no figure '{name}'; {suggest(name, ILLUSTRATIONS)}")
    try:
        with threadpool_limits(1):  # so that the bytes do not depend on the number of cores
            for name in arguments.names or ILLUSTRATIONS:
                save(ILLUSTRATIONS[name](), arguments.out / name)
                print(arguments.out / f"{name}.pdf", flush=True)
    except JesError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
