"""Results to share: an archive that only ever grows, or the flat table."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jes.errors import JesError
from jes.files import replacing
from jes.metrics.names import SCORES
from jes.reading.tables import FORMULA_START
from jes.store import archive, parity
from jes.store.files import Damaged
from jes.store.folder import find
from jes.store.gather import Folder, gather, longest
from jes.store.results import load_study, results_table

# How many significant bits each column of a compact archive keeps. With b bits the relative error
# is at most 2⁻ᵇ. A hypervolume lies close to the best one, so it needs more than its discrepancy.
SIGNIFICANT_BITS = {
    **{name: 14 if "discrepancy" in name or "regret" in name else 20 for name in SCORES},
    **{name: 8 for name in archive.CURVES if name.endswith("_seconds")},
    "model_r2": 10,
    "final_front": 24,
}


def export_archive(
    dirs: Sequence[Folder], out: Path, compact: bool = False
) -> tuple[int, int, list[str]]:
    """Add the runs that `out` lacks, or has less of. Returns how many, of how many, and notes."""
    offered, notes = gather(dirs)
    _require(len(offered), dirs, notes)
    states = pc.replace_substring(offered["state"], "running", "interrupted")
    offered = offered.set_column(offered.schema.get_field_index("state"), "state", states)
    # Run folders may lie in `out` too, but they are not part of the archive.
    held, damage = gather([out] if out.exists() else [], kinds=("archive",))
    both = pa.concat_tables([held, offered])
    new = sorted(i for i in longest(both).values() if i >= len(held))
    added = both.take(pa.array(new, pa.int64()))
    archive.write(_compacted(added) if compact else added, out)
    for kind, path in find(out):  # Mend what is damaged, and give older files their parity.
        if kind == "archive":
            with suppress(Damaged):  # It is among the notes.
                parity.save(parity.load(path)[0], path.parent)
    return len(new), len(offered), list(dict.fromkeys(notes + damage))


def export_csv(dirs: Sequence[Folder], out: Path) -> tuple[int, int, list[str]]:
    """Write the table of `load_results`. Returns its rows, its runs, and notes."""
    study = load_study(*dirs)
    _require(len(study.runs), dirs, study.notes[:-1])  # The last note would say the same.
    with replacing(out) as draft:
        without_formulas(results_table(study)).to_csv(draft, index=False)
    return len(study.table), study.table["run"].nunique(), list(study.notes)


def without_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """The table with an apostrophe before any text that a spreadsheet would take for a formula."""
    texts = table.select_dtypes(exclude="number")
    return table.assign(**texts.replace(FORMULA_START, r"'\1", regex=True))


def _require(runs: int, dirs: Sequence[Folder], notes: Sequence[str]) -> None:
    if not runs:
        raise JesError("; ".join([f"there are no runs in {', '.join(map(str, dirs))}", *notes[:1]]))


def _compacted(runs: pa.Table) -> pa.Table:
    """Rounded so that they compress, and without the recommended inputs, which take most room."""
    columns = {name: runs[name].combine_chunks() for name in runs.column_names}
    columns |= {name: _rounded(columns[name], bits) for name, bits in SIGNIFICANT_BITS.items()}
    return pa.table(columns | {"final_inputs": [None] * len(runs)}, archive.SCHEMA)


def _rounded(column: pa.Array, bits: int) -> pa.Array:
    """Each number, within lists of any depth, to the nearest with so many significant bits."""
    if pa.types.is_list(column.type):
        return pa.ListArray.from_arrays(column.offsets, _rounded(column.values, bits))
    fraction, exponent = np.frexp(column.to_numpy(zero_copy_only=False))
    return pa.array(np.ldexp(np.rint(np.ldexp(fraction, bits)), exponent - bits), from_pandas=True)
