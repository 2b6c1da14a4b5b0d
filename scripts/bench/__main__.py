"""Measure speed, memory and quality. The machine must be idle."""

import argparse
import sys
import tempfile
from multiprocessing import get_context
from pathlib import Path

from scripts.bench import results, tables
from scripts.bench.results import OTHERS, PARTS, PROBLEMS, WITH_PEERS, WORKLOADS, Options, run_part


def main() -> int:
    parser = _parser()
    if parser.parse_args().quick:
        parser.set_defaults(only=["steps"], methods=WITH_PEERS, repeats=3)
    elif parser.parse_args().commits:
        parser.set_defaults(only=["commits"])
    arguments = parser.parse_args()
    if min(arguments.repeats, arguments.peer_repeats, arguments.budget) < 1:
        parser.error("the repeats and the budget must be at least 1")
    if min(arguments.seeds, arguments.models) < 2:
        parser.error("an interval needs at least 2 seeds or models")
    if not arguments.peer_limit > 0:
        parser.error("the peers' limit must be positive")
    if "commits" in arguments.only and not arguments.commits:
        parser.error("the part 'commits' needs --commits OLD NEW")
    if arguments.page:
        if not (arguments.out and arguments.out.is_file() and arguments.page.is_file()):
            parser.error("--page needs an existing page, and --out a file of saved results")
        _publish(arguments.out, arguments.page)
        return 0
    given = {key: value for key, value in vars(arguments).items() if key in Options._fields}
    with tempfile.TemporaryDirectory() as scratch:
        out = arguments.out or Path(scratch, "results.json")
        options = Options(**given)
        failed = [part for part in arguments.only if not _run(part, options, out)]
    if failed:
        print(f"These parts did not finish: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def _publish(out: Path, page: Path) -> None:
    """Replace the page's tables, and draw the growth curves beside `out`."""
    from scripts.bench import growth  # This loads numba.

    saved = results.load(out)
    page.write_text(tables.fill_in(page.read_text(encoding="utf-8"), saved), encoding="utf-8")
    if "growth" in saved:
        growth.draw(saved["growth"], out.with_name("growth.png"))


def _run(part: str, options: Options, out: Path) -> bool:
    """In a process of its own, so that no part inherits another's imports or peak memory."""
    process = get_context("spawn").Process(target=run_part, args=(part, options, out))
    process.start()
    process.join()
    tables.show(results.load(out), part)
    return process.exitcode == 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m scripts.bench", description=__doc__)
    add = parser.add_argument

    def add_list(flag: str, choices: list[str], default: list[str]) -> None:
        def parse(text: str) -> list[str]:
            for unknown in set(names := text.split(",")) - set(choices):
                raise argparse.ArgumentTypeError(f"'{unknown}' is not one of {', '.join(choices)}")
            return names

        add(flag, type=parse, default=default, metavar="A,B", help=f"of {', '.join(choices)}")

    add("--quick", action="store_true", help="our main steps, without the peers")
    add_list("--only", list(PARTS), [part for part in PARTS if part != "commits"])
    add_list("--problems", PROBLEMS, PROBLEMS)
    add_list("--methods", WITH_PEERS + OTHERS, WITH_PEERS + OTHERS)
    add("--repeats", type=int, default=5, metavar="N", help="of our timings (5)")
    add("--peer-repeats", type=int, default=1, metavar="N", help="of a peer slower than 2 s (1)")
    add("--seeds", type=int, default=20, metavar="N", help="of the quality comparison (20)")
    add("--models", type=int, default=13, metavar="N", help="a problem, to compare searches (13)")
    add(
        "--peer-limit",
        type=float,
        default=45,
        metavar="SECONDS",
        help="stop a peer's step after this long, except for JES-LB's (45; inf never does)",
    )
    add("--commits", nargs=2, default=[], metavar=("OLD", "NEW"), help="compare these two commits")
    add_list("--workloads", WORKLOADS, WORKLOADS)
    add("--budget", type=int, default=100, metavar="N", help="of the commits' whole runs (100)")
    add("--out", type=Path, metavar="FILE.json", help="merge the rows into this file")
    add("--page", type=Path, help="measure nothing, and put the tables of --out on this page")
    return parser


if __name__ == "__main__":
    sys.exit(main())
