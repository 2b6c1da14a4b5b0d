"""Results to share: an archive that only ever grows, or the flat table."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jes.errors import JesError
from jes.reading.tables import FORMULA_START
from jes.store import archive
from jes.store.compact import compacted
from jes.store.files import replacing
from jes.store.gather import Folder, gather, longest
from jes.store.results import load_study


def export_archive(
    dirs: Sequence[Folder], out: Path, compact: bool = False
) -> tuple[int, int, list[str]]:
    """Add the runs that `out` lacks, or has less of. Returns how many, of how many, and notes."""
    if out.exists() and not out.is_dir():
        raise JesError(f"{out} is a file: an archive is a folder, and a table's name ends in .csv")
    offered, notes = gather(dirs)
    _require(len(offered), dirs, notes)
    states = pc.replace_substring(offered["state"], "running", "interrupted")
    offered = offered.set_column(offered.schema.get_field_index("state"), "state", states)
    # Run folders may lie in `out` too, but they are not part of the archive.
    held, damage = gather([out] if out.exists() else [], kinds=("archive",))
    both = pa.concat_tables([held, offered])
    new = sorted(i for i in longest(both).values() if i >= len(held))
    added = both.take(pa.array(new, pa.int64()))
    archive.write(compacted(added) if compact else added, out)
    return len(new), len(offered), list(dict.fromkeys(notes + damage))


def export_csv(dirs: Sequence[Folder], out: Path) -> tuple[int, int, list[str]]:
    """Write the table of `load_results`. Returns its rows, its runs, and notes."""
    study = load_study(*dirs)
    _require(len(study.runs), dirs, study.notes[:-1])  # The last note would say the same.
    with replacing(out) as draft:
        without_formulas(study.table).to_csv(draft, index=False)
    return len(study.table), study.table["run"].nunique(), list(study.notes)


def without_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """The table with an apostrophe before any text that a spreadsheet would take for a formula."""
    texts = table.select_dtypes(exclude="number")
    return table.assign(**texts.replace(FORMULA_START, r"'\1", regex=True))


def _require(runs: int, dirs: Sequence[Folder], notes: Sequence[str]) -> None:
    if not runs:
        raise JesError("; ".join([f"there are no runs in {', '.join(map(str, dirs))}", *notes[:1]]))
