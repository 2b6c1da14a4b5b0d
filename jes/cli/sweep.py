"""`jes sweep`: print the plan, then start the runs that are not done."""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence

from jes.cli.arguments import Parser
from jes.prose import counted
from jes.sweep.plan import Plan, make_plan
from jes.sweep.remaining_work import RemainingWork, SkipFolders, find_remaining_work
from jes.sweep.saved_commands import save_command
from jes.sweep.start import check_launcher, start_sweep

_EPILOG = """\
Settings are those of `jes run`, and each can take several values: a,b or range(10) or glob(jes_*).
`jes list` shows the experiments. An override beside an experiment narrows it.

examples:
  jes sweep problem=zdt2,snar acquisition=jes_lb,nehvi 'seed=range(10)' launcher.workers=2
  jes sweep experiment=main 'seed=range(10)' problem=snar --dry-run
  jes sweep experiment=main --skip archive
  jes sweep experiment=main,batch launcher=slurm launcher.partition=cpu"""


def main(argv: list[str]) -> int:
    parser = Parser("sweep", "Run many. Repeating the command does only what is missing.", _EPILOG)
    parser.add_overrides()
    parser.add_config_dir()
    parser.add_argument("--dry-run", action="store_true", help="print the plan and stop")
    parser.add_folders("leave out the runs that this archive or output folder has", "--skip")
    arguments = parser.parse(argv)

    plan = make_plan(arguments.overrides, arguments.config_dir)
    check_launcher(plan.launcher, plan.output)
    skip = SkipFolders(arguments.skip)
    work = find_remaining_work(plan.specs, plan.output, skip)
    print(*_describe(plan, work, skip), sep="\n")
    for note in [*plan.notes, *skip.notes, *work.notes]:
        print(f"note: {note}", file=sys.stderr)
    if arguments.dry_run:
        return 0
    save_command("sweep", arguments.overrides, arguments.config_dir, plan)
    return start_sweep(plan.specs, plan.output, plan.launcher, skip)


def _describe(plan: Plan, work: RemainingWork, skip: SkipFolders) -> Iterator[str]:
    """The lines in which the plan is printed."""
    specs = plan.specs
    counts = [counted(len(specs), "run"), f"{len(work.done):,} already done"]
    if work.in_progress:
        counts.append(f"{len(work.in_progress):,} queued or running")
    if skip.folders:
        counts.append(f"{len(work.skipped):,} skipped")
    yield f"Plan: {', '.join(counts)}, {len(work.to_do):,} to do"
    runs = Counter(spec.config.problem for spec in specs)
    rows = {
        "problems": ", ".join(f"{name} ({count:,})" for name, count in runs.items()),
        "acquisitions": ", ".join(dict.fromkeys(spec.config.acquisition for spec in specs)),
        "q": _numbers([spec.config.values["q"] for spec in specs]),
        "settings": f"{len({spec.config.name for spec in specs}):,}",
        "seeds": _numbers([spec.seed for spec in specs]),
        "budget": _numbers([spec.budget for spec in specs]),
        "launcher": plan.launcher["name"],
        "output": plan.output,
    }
    if skip.folders:
        rows["skip"] = ", ".join(map(str, skip.folders))
    yield from (f"  {name:14}{text}" for name, text in rows.items())


def _numbers(values: Sequence[int]) -> str:
    """The distinct values, as a range if they are consecutive, and counted if they are many."""
    distinct = sorted(set(values))
    if len(distinct) > 3 and distinct[-1] - distinct[0] == len(distinct) - 1:
        return f"{distinct[0]} to {distinct[-1]}"
    if len(distinct) > 10:
        return f"{len(distinct):,} from {distinct[0]} to {distinct[-1]}"
    return ", ".join(map(str, distinct))
