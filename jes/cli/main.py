"""The entry point. Each verb is a module with a `main(argv)`, imported only when it is used."""

import io
import os
import sys
from importlib import import_module

from jes import __version__
from jes.errors import JesError, suggest
from jes.startup import lasting_imports

VERBS = {
    "run": "one run, here",
    "sweep": "many runs, on local processes or on SLURM",
    "status": "what is done, running, pending, interrupted or failed",
    "report": "figures, tables and index.html",
    "leaderboard": "your runs, ranked among the shipped ones",
    "export": "an archive, or the flat table as CSV",
    "suggest": "the next real experiments, from a table of results",
    "list": "the problems, acquisitions, models and experiments",
}
HELP = """\
usage: jes COMMAND [ARGUMENTS]

Benchmark multi-objective Bayesian optimisation.

commands:
{verbs}

examples:
  jes run problem=snar acquisition=jes_lb budget=30
  jes sweep problem=zdt2,snar acquisition=jes_lb,nehvi 'seed=range(10)'
  jes report runs

`jes COMMAND --help` describes a command, and `jes --version` gives the version."""

# Numerical libraries read these as they load. They are set to one thread, so runs repeat exactly.
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)


def main(argv: list[str] | None = None) -> int:
    """Carry out a command, and return its exit code.

    A `JesError` is printed as one line, and so is each of its notes.
    """
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Lines reach a log file at once, and a character that the terminal lacks is escaped.
        sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    try:
        return _dispatch(*(sys.argv[1:] if argv is None else argv))
    except JesError as error:
        for message in (str(error), *getattr(error, "__notes__", ())):
            print("jes:", *message.splitlines(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("jes: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has gone, as in `jes list | head`. Python would fail again when it flushes the
        # output at exit, so the output is sent nowhere.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _dispatch(verb: str = "--help", *arguments: str) -> int:
    if verb in VERBS:
        with lasting_imports():
            command = import_module(f"jes.cli.{verb}")
        return command.main(list(arguments))
    if verb == "help" and arguments:
        return _dispatch(arguments[0], "--help")
    if verb in ("-h", "--help", "help"):
        print(HELP.format(verbs="\n".join(f"  {name:13}{job}" for name, job in VERBS.items())))
    elif verb == "--version":
        print(f"jes {__version__}")
    elif "=" in verb or verb.startswith("--config"):
        raise JesError(f"a command comes first, as in `jes run {verb}`")
    else:
        raise JesError(
            f"unknown command '{verb}'; {suggest(verb, [*VERBS, '--help', '--version'])}"
        )
    return 0
