"""The progress of a local sweep: live bars on a terminal, and plain lines anywhere else."""

import sys
import time
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from jes.operating_system import shell_line
from jes.prose import counted
from jes.run.spec import RunSpec
from jes.store.folder import LOG

_MOST_LISTED = 20  # warnings or failures in the summary, and runs that have a bar
_REDRAW_SECONDS = 0.25  # between redrawings of the bars
_PLAIN_LINE_SECONDS = 60.0  # between plain lines of progress


class ProgressDisplay:
    """Shows a sweep's progress within a `with` block. `failures` has each failed run's error.

    Work is counted in evaluations, and the time left is the evaluations left times the mean time of
    one so far. That is a fair guess because runs go seed by seed, so the mix of methods is steady.
    """

    def __init__(self, specs: Sequence[RunSpec], output: Path, skipped_in: Sequence[Path]) -> None:
        self.failures: dict[str, str] = {}
        self._output = output
        self._skipped_in = skipped_in  # a report of the whole sweep needs these folders too
        self._runs = len(specs)
        self._ended = self._elsewhere = 0
        self._total_work = self._work_left = float(sum(spec.budget for spec in specs))
        self._work_done_here = 0.0
        self._active: dict[str, tuple[float, int]] = {}  # by run, what it has spent, and its budget
        self._notes: set[str] = set()
        self._start = self._last_shown = time.monotonic()
        self._first_step: float | None = None
        self._console = Console(highlight=False, markup=False, emoji=False)
        live = self._console.is_interactive and sys.stdout.isatty()
        self._live = (
            Live(console=self._console, auto_refresh=False, transient=True) if live else None
        )

    def __enter__(self) -> None:
        if self._live:
            self._live.start()

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()

    def started(self, spec: RunSpec, spent: float) -> None:
        """A worker has taken a run, which had already `spent` part of its budget."""
        self._active[spec.name] = spent, spec.budget
        self._work_left -= spent

    def advanced(self, spec: RunSpec, spent: float) -> None:
        """A run has finished an iteration."""
        spent = min(spent, spec.budget)
        gain = spent - self._active[spec.name][0]
        self._active[spec.name] = spent, spec.budget
        self._work_left -= gain
        self._work_done_here += gain
        # The pace is measured from here, so that it leaves out the time of starting up.
        self._first_step = self._first_step or time.monotonic()

    def released(self, spec: RunSpec) -> None:
        """The run is no longer with one of our workers."""
        self._work_left += self._active.pop(spec.name, (0, 0))[0]

    def ended(self, spec: RunSpec, error: str | None = None, notes: Sequence[str] = ()) -> None:
        """A run is done or, with an `error`, has failed. Each distinct note is shown once."""
        where = "" if spec.name in self._active else " in another process"
        self.released(spec)
        self._work_left -= spec.budget
        self._ended += 1
        for note in notes:
            if note not in self._notes:
                self._notes.add(note)
                self._print(f"note: {spec.name}: {note}", "yellow")
        count = f"[{self._ended}/{self._runs}]"
        if error:
            self.failures[spec.name] = error
            self._print(f"{count} failed{where}: {spec.name}: {error}", "red")
        elif not self._live:
            self._print(f"{count} done{where}: {spec.name}")

    def refresh(self, elsewhere: int) -> None:
        """Show the progress if it is time to. Other processes have `elsewhere` of the runs."""
        self._elsewhere = elsewhere
        if time.monotonic() < self._last_shown + (
            _REDRAW_SECONDS if self._live else _PLAIN_LINE_SECONDS
        ):
            return
        self._last_shown = time.monotonic()
        if self._live:
            self._live.update(self._bars(), refresh=True)
        else:
            self._print(self._progress_line())

    def summarise(self, interrupted: bool, warnings: Sequence[str] = ()) -> None:
        """Print the warnings about finished runs, the failures, the totals, and what to do next."""
        folder = shell_line([self._output])
        for warning in warnings[:_MOST_LISTED]:
            print(f"warning: {warning}")
        if len(warnings) > _MOST_LISTED:
            print(f"`jes report {folder}` lists the other warnings.")
        for name, error in list(self.failures.items())[:_MOST_LISTED]:
            print(f"failed: {name}: {error}", file=sys.stderr)
            if (log := self._output / name / LOG).exists():
                print(f"   log: {log}", file=sys.stderr)
        if len(self.failures) > _MOST_LISTED:
            print(f"`jes status {folder}` lists the other failures.", file=sys.stderr)
        took = _duration(time.monotonic() - self._start)
        print(f"{'Interrupted: ' if interrupted else ''}{self._counts()}, in {took}.")
        if interrupted or self.failures:
            print("Every finished iteration is kept. The same command does what is missing.")
        else:
            folders = shell_line([self._output, *self._skipped_in])
            print(f"The results are in {self._output}. For figures: jes report {folders}")

    def _counts(self) -> str:
        failed = len(self.failures)
        return f"{self._ended - failed:,} of {counted(self._runs, 'run')} done, {failed} failed"

    def _progress_line(self) -> str:
        parts = [self._counts()]
        if self._elsewhere:
            parts.append(f"{self._elsewhere} with other processes")
        if self._first_step and self._work_done_here:
            pace = (time.monotonic() - self._first_step) / self._work_done_here
            parts.append(f"about {_duration(pace * max(self._work_left, 0))} left")
        return ", ".join(parts)

    def _bars(self) -> Group:
        rows = Table.grid(padding=(0, 2))
        for name, (spent, budget) in list(self._active.items())[:_MOST_LISTED]:
            bar = ProgressBar(budget, spent, width=20)
            rows.add_row(Text(name, "dim", no_wrap=True), bar, f"{round(spent, 3):g}/{budget}")
        overall = Table.grid(padding=(0, 2))
        overall.add_row(
            ProgressBar(self._total_work, self._total_work - self._work_left, width=20),
            self._progress_line(),
        )
        return Group(overall, rows)

    def _print(self, line: str, style: str | None = None) -> None:
        if self._live:
            self._console.print(line, style=style, soft_wrap=True)
        else:
            print(line, flush=True)


def _duration(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
