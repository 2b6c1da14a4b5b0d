"""`jes run`: one run in this process, or with --multirun, several in turn."""

import argparse
import re
import sys
from contextlib import chdir
from pathlib import Path

from jes.blackbox.problem import Problem
from jes.cli.arguments import Parser
from jes.cli.progress import Watcher
from jes.cli.summary import summarise
from jes.config.compose import compose
from jes.config.experiments import expand
from jes.config.hydra_app import run_app
from jes.config.overrides import Grid, parse_overrides
from jes.config.repository import ConfigRepository
from jes.config.resolve import Resolver
from jes.errors import JesError, describe
from jes.groups import COMPONENTS, GROUPS
from jes.run.spec import RunSpec
from jes.store.folder import LOG, read_progress
from jes.store.lock import Busy
from jes.sweep.execute import execute
from jes.sweep.plan import by_option, plan_grids
from jes.sweep.saved_commands import save_command

_HYDRA_OVERRIDE = re.compile(r"[+~]*hydra[./]")
_EPILOG = """\
settings, with their defaults:
  {groups}      `jes list` shows the choices
  seed=0 q=1 budget=100 initial=null epsilon=0 decoupled=false multi_fidelity=false output=runs
  protocol=paper working_reference=paper recommendation.rule=mean
  {keys}, recommendation.KEY      --cfg job shows them

example:
  jes run problem=snar acquisition=jes_lb acquisition.pareto_samples=25 budget=30""".format(
    groups=" ".join(f"{group}={GROUPS[group].default}" for group in COMPONENTS),
    keys=", ".join(f"{group}.KEY" for group in COMPONENTS),
)


def main(argv: list[str]) -> int:
    arguments = _parser().parse(argv)
    for_hydra = [each for each in arguments.overrides if _HYDRA_OVERRIDE.match(each)]
    repository = ConfigRepository(arguments.config_dir)
    typed = [each for each in arguments.overrides if each not in for_hydra]
    overrides = parse_overrides(typed, repository)
    _refuse_sweeps(overrides, arguments.multirun)
    grids = expand(repository, overrides)
    hydra_arguments = [*for_hydra, *_hydra_flags(arguments)]
    if arguments.cfg or arguments.info:
        [cell] = by_option(repository, grids[0])
        config = compose(repository, {key: value for key, [value] in cell.items()})
        run_app([config], hydra_arguments, job=lambda index: None)
        return 0

    resolver = Resolver(repository)
    plan = plan_grids(repository, grids, resolver)  # Every run is checked before the first starts.
    if plan.launcher["name"] != "local":
        raise JesError("`jes run` runs here; `jes sweep` submits to SLURM")
    for note in plan.notes:
        print(f"note: {note}", file=sys.stderr)
    exit_codes = [0]
    verb, started_in = "sweep" if arguments.multirun else "run", Path.cwd()

    def job(index: int) -> None:
        if index == 0:  # Until now Hydra might have refused the command.
            with chdir(started_in):  # With hydra.job.chdir, it has left the working directory.
                save_command(verb, typed, arguments.config_dir, plan)
        spec = plan.specs[index]
        exit_codes.append(_run(spec, resolver.problems[spec.config.name], plan.output))

    shared = {"output": str(plan.output), "launcher": plan.launcher}
    configs = [{**s.config.values, "seed": s.seed, "budget": s.budget} | shared for s in plan.specs]
    run_app(configs, hydra_arguments, job)
    return max(exit_codes)


def _parser() -> Parser:
    parser = Parser("run", "Run here. Repeating the command does only what is missing.", _EPILOG)
    parser.add_overrides()
    parser.add_config_dir()
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--multirun", "-m", action="store_true", help="take sweep syntax, and run each in turn")
    mode("--cfg", "-c", choices=["job", "hydra", "all"], help="show the config instead of running")
    topics = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]
    mode("--info", "-i", nargs="?", const="all", choices=topics, metavar="TOPIC", help="ask Hydra")
    parser.add_argument("--package", "-p", metavar="KEY", help="with --cfg, show only this part")
    parser.add_argument("--resolve", action="store_true", help="with --cfg, fill in each ${...}")
    return parser


def _hydra_flags(arguments: argparse.Namespace) -> list[str]:
    if (arguments.package or arguments.resolve) and not arguments.cfg:
        raise JesError("--package and --resolve go with --cfg job")
    given = {
        key: getattr(arguments, key) for key in ("multirun", "resolve", "cfg", "info", "package")
    }
    return [f"--{k}" if value is True else f"--{k}={value}" for k, value in given.items() if value]


def _refuse_sweeps(overrides: Grid, multirun: bool) -> None:
    if any(overrides.get("experiment", ())):
        raise JesError("an experiment is many runs: use `jes sweep` with the same arguments")
    for key, values in overrides.items():
        if len(values) > 1 and not multirun and key != "output":  # No command sweeps that.
            or_a_list = ", or [brackets] for a list" if "." in key else ""
            raise JesError(
                f"{key} has {len(values):,} values and `jes run` makes one run: use `jes sweep` "
                f"with the same arguments{or_a_list}"
            )


def _run(spec: RunSpec, problem: Problem, output: Path) -> int:
    """The exit code. A failure is reported here, so that it stops no other run."""
    folder = output / spec.name
    before = read_progress(folder)
    try:
        with Watcher(spec, problem, before) as watcher:
            outcome = execute(spec, output, watcher.show)
    except KeyboardInterrupt:
        print(
            f"jes: interrupted.{_saved_so_far(spec, folder)} Repeat the command to continue.",
            file=sys.stderr,
        )
        raise SystemExit(130) from None
    except BrokenPipeError:
        raise
    except Busy as error:
        print(f"jes: {error}", file=sys.stderr)
        return 2
    except (Exception, SystemExit) as error:  # noqa: BLE001 - the traceback is in the log
        logged = read_progress(folder).failures > before.failures
        log = f" The traceback is in {folder / LOG}" if logged else ""
        print(
            f"jes: {describe(error).rstrip('.')}.{_saved_so_far(spec, folder)}{log}",
            file=sys.stderr,
        )
        return 2 if isinstance(error, JesError) else 1
    print(summarise(spec, problem, outcome, watcher.warnings))
    return 0


def _saved_so_far(spec: RunSpec, folder: Path) -> str:
    spent = read_progress(folder).spent
    return "" if spent is None else f" The run is saved at {spent:g} of {spec.budget}."
