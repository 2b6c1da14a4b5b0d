"""Runs as the rows of one Arrow table, which is also what an archive's files hold."""

import json
from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from jes.metrics.names import EVALUATED_SCORES, SCORES
from jes.run.record import CPU_TIMES, TIMES
from jes.store import parity
from jes.store.files import Damaged, check_format
from jes.store.format_1 import changed_in_format_1

FORMAT = 2  # Format 3 changed only the JSON files.
# The columns that hold a list, with an item for each iteration. Later additions come last, so that
# the columns of the table of results keep their places.
CURVES = {
    "iteration": pa.int64(),
    "evaluations": pa.int64(),
    "spent": pa.float64(),
    **{name: pa.float64() for name in SCORES if name not in EVALUATED_SCORES},
    **{f"{name}_seconds": pa.float64() for name in TIMES},
    "fallbacks": pa.int64(),
    **dict.fromkeys(EVALUATED_SCORES, pa.float64()),
    **{f"{name}_seconds": pa.float64() for name in CPU_TIMES},
    "model_r2": pa.float64(),
    "failed_evaluations": pa.int64(),
    "failed_recommendations": pa.int64(),
}
_JSON_COLUMNS = ("values", "labels", "changed", "facts", "origins")  # `facts` is a `ProblemInfo`.
_FINAL_POINTS = ("final_front", "final_inputs")  # The inputs are null if they were not kept.
SCHEMA = pa.schema(
    {
        **dict.fromkeys(("run", "setting", "problem", "acquisition"), pa.string()),
        **dict.fromkeys(("q", "seed", "budget"), pa.int64()),
        **dict.fromkeys(("state", "error"), pa.string()),
        **dict.fromkeys(_JSON_COLUMNS, pa.string()),
        **dict.fromkeys(_FINAL_POINTS, pa.list_(pa.list_(pa.float64()))),
        **{name: pa.list_(kind) for name, kind in CURVES.items()},
    },
    metadata={"format": str(FORMAT)},
)
RUNS_PER_FILE = 1000


def row(
    header: Mapping[str, Any], entries: Sequence[Mapping[str, Any]], state: str
) -> dict[str, Any]:
    """One run, from the contents of its folder."""
    values = header["values"]
    origins = [
        {"from_iteration": i, **entry["origin"]}
        for i, entry in enumerate(entries)
        if i == 0 or entry["origin"] != entries[i - 1]["origin"]
    ]
    last = entries[-1] if entries else {"recommended_inputs": [], "recommended_values": []}
    succeeded = [i for i, point in enumerate(last["recommended_values"]) if None not in point]
    failures = [entry.get("failures", {"evaluated": 0, "recommended": 0}) for entry in entries]
    return {
        "run": header["run"],
        "setting": header["run"].rpartition("/")[0],
        "problem": values["problem"]["name"],
        "acquisition": values["acquisition"]["name"],
        "q": values["q"],
        "seed": header["seed"],
        "budget": header["budget"],
        "state": state,
        "error": header["error"] if state == "failed" else None,
        "values": json.dumps(values),
        "labels": json.dumps(header["labels"]),
        "changed": json.dumps(
            header["changed"] if "changed" in header else changed_in_format_1(values)
        ),
        "facts": json.dumps(header["problem"]),
        "origins": json.dumps(origins),
        "final_front": [last["recommended_values"][i] for i in succeeded],
        "final_inputs": [last["recommended_inputs"][i] for i in succeeded],
        "iteration": [entry["index"] for entry in entries],
        "evaluations": [entry["evaluations"] for entry in entries],
        "spent": [entry["spent"] for entry in entries],
        **{name: [entry["scores"].get(name) for entry in entries] for name in SCORES},
        **{
            f"{name}_seconds": [entry["seconds"].get(name) for entry in entries]
            for name in TIMES + CPU_TIMES
        },
        "fallbacks": [len(entry["fallbacks"]) for entry in entries],
        "model_r2": [entry.get("model_r2") for entry in entries],
        "failed_evaluations": list(accumulate(each["evaluated"] for each in failures)),
        "failed_recommendations": [each["recommended"] for each in failures],
    }


def read(path: Path, notes: list[str] | None = None) -> pa.Table:
    """The runs in one file. If it had to be mended, that is added to `notes`."""
    content, was_mended = parity.load(path)
    if was_mended and notes is not None:
        notes.append(
            f"{path} is damaged, but its parity restored all its runs; any export into its "
            "archive mends the file"
        )
    try:
        with pq.ParquetFile(pa.BufferReader(content)) as file:
            found = (file.schema_arrow.metadata or {}).get(b"format", b"")
            check_format(path, int(found) if found.isdigit() else None, FORMAT)
            return _with_added_columns(file.read(use_threads=False))
    except (pa.ArrowException, OSError, KeyError) as error:
        raise Damaged(f"{path} is truncated or damaged") from error


def _with_added_columns(runs: pa.Table) -> pa.Table:
    """Runs of any format under today's schema. A count that they lack is 0, and the rest null."""
    if "changed" not in runs.column_names:
        texts = runs["values"].to_pylist()
        changed = {text: json.dumps(changed_in_format_1(json.loads(text))) for text in set(texts)}
        runs = runs.append_column("changed", pa.array([changed[t] for t in texts], pa.string()))
    iterations = runs["iteration"].combine_chunks()
    nulls = pa.nulls(len(iterations.values), pa.float64())
    if "final_inputs" not in runs.column_names:
        runs = runs.append_column("final_inputs", pa.nulls(len(runs), runs["final_front"].type))
    for name in CURVES.keys() - set(runs.column_names):
        items = nulls.fill_null(0) if CURVES[name] == pa.int64() else nulls
        runs = runs.append_column(name, pa.ListArray.from_arrays(iterations.offsets, items))
    return runs.select(SCHEMA.names).cast(SCHEMA)


def write(runs: pa.Table, folder: Path) -> None:
    """Add files to `folder`."""
    floats = [f"{name}.list.element" for name, kind in CURVES.items() if kind == pa.float64()]
    floats += [f"{name}.list.element.list.element" for name in _FINAL_POINTS]
    for start in range(0, len(runs), RUNS_PER_FILE):
        sink = pa.BufferOutputStream()
        pq.write_table(
            runs.slice(start, RUNS_PER_FILE),
            sink,
            compression="zstd",
            compression_level=15,
            use_dictionary=False,
            use_byte_stream_split=floats,
            write_statistics=False,
            write_page_checksum=True,
        )
        parity.save(sink.getvalue().to_pybytes(), folder)
