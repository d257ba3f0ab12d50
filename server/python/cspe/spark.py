"""Checks a DataFrame of records on Apache Spark. It needs the extra `cspe[spark]`.

Spark brings each key's records together, sorts them and writes each as a line of JSON. A partition
then streams through a monitor in Arrow batches. Its keys come one after another, so the monitor is
finished and replaced at the last change of key in each batch: memory holds one batch, and the
states of that batch's keys.
"""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

try:
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyspark.sql import DataFrame, functions
    from pyspark.sql import types as sql
except ImportError as error:
    raise ImportError(f"cspe.spark needs the extra `cspe[spark]`: {error}") from error

from . import _answers, _native
from ._monitor import Monitor
from ._spec import Spec

__all__ = ["monitor"]

# Each needs the records of other keys, or permits other orders than the one given.
_REFUSED = ("clock", "source", "source_key", "skew", "late", "forget")
_TEXTS = ("key", "event", "reason", "message")
_JSON = {
    "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
    "timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
}


def monitor(
    frame: DataFrame,
    spec: Spec,
    process: str,
    *,
    each: str,
    order_by: str | Sequence[str],
    **options: Any,
) -> DataFrame:
    """The rejections that `cspe monitor --each` gives for the rows as JSON, sorted by `order_by`.

    The columns are `key`, `event`, `reason`, `message`, `expected`, `expected_exhaustive`, and
    `at`, which has the guilty row's values for `order_by`. The options are those of `Spec.monitor`,
    but `keep_going` is off unless it is given, as for the command.

    Two rows of one key with the same values for `order_by` fail the job, as does a row that cannot
    be read.
    """
    order = [order_by] if isinstance(order_by, str) else [*order_by]
    if not order:
        raise ValueError("order_by needs a column, since the rows of a DataFrame have no order")
    job = _Job(spec, process, {"keep_going": False, **options, "each": each}, order)
    job.check()
    names = [f"order{at}" for at in range(len(order))]
    key = functions.col(each)
    if isinstance(frame.select(key).schema[0].dataType, sql.FloatType | sql.DoubleType):
        # A monitor's keys are texts, so NaN is one key, and -0.0 is not 0.0.
        key = key.cast("string")
    rows = frame.select(
        key.alias("key"),
        *(functions.col(column).alias(name) for column, name in zip(order, names, strict=True)),
        functions.struct("*").alias("record"),
    )
    *compared, _ = rows.schema.fields
    for column, field in zip([each, *order], compared, strict=True):
        if not isinstance(field.dataType, sql.AtomicType):
            raise ValueError(f"`{column}` is of the type {field.dataType.simpleString()}")
    at = [sql.StructField(name, it.dataType) for name, it in zip(order, compared[1:], strict=True)]
    schema = sql.StructType(
        [
            *(sql.StructField(name, sql.StringType()) for name in _TEXTS),
            sql.StructField("expected", sql.ArrayType(sql.StringType())),
            sql.StructField("expected_exhaustive", sql.BooleanType()),
            sql.StructField("at", sql.StructType(at)),
        ]
    )
    line = functions.concat(functions.to_json("record", _JSON), functions.lit("\n"))
    arranged = rows.repartition("key").sortWithinPartitions("key", *names)
    return arranged.select("key", *names, line.alias("line")).mapInArrow(job.run, schema)


@dataclass
class _Job:
    """What travels to the executors. A batch has the key, the order's columns and the line."""

    spec: Spec
    process: str
    options: dict[str, Any]
    order: list[str]

    def check(self) -> None:
        """Raises on the driver what every executor would."""
        used = [name for name in _REFUSED if self.options.get(name)]
        used = used or self.spec.monitor(self.process, **self.options)._native.settings()
        for name in used:
            if name in _REFUSED:
                raise ValueError(
                    f"`{name}` is refused on Spark, which checks each key in one order"
                )
        each = self.options["each"]
        if re.search(rf"\(\?P?<{re.escape(each)}>", self.spec._native.sources()):
            raise ValueError(f"a regex of the spec has a group `{each}`, which hides that column")

    def run(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        stretch, last = None, None
        for batch in batches:
            if batch.num_rows == 0:
                continue
            split = self._last_change_of_key(last, batch)
            last = batch.slice(batch.num_rows - 1)
            stretch = stretch or _Stretch(self)
            if split is not None:
                yield from stretch.take(batch.slice(0, split))
                yield from stretch.finish()
                stretch = _Stretch(self)
            yield from stretch.take(batch.slice(split or 0))
        if stretch is not None:
            yield from stretch.finish()

    def _last_change_of_key(self, last: pa.RecordBatch | None, batch: pa.RecordBatch) -> int | None:
        """The row at which the batch's last key starts, if it does here. It refuses a tie."""
        rows = pa.Table.from_batches([batch] if last is None else [last, batch])
        keys, *order, _ = rows.columns
        # A row with no key is for no run. A rule may skip it, and otherwise the monitor refuses it.
        has_key = pc.is_valid(keys)
        for name, column in zip(self.order, order, strict=True):
            at = pc.index(pc.and_(has_key, pc.is_null(column, nan_is_null=True)), True).as_py()
            if at >= 0:
                raise ValueError(f"a row has no value for `{name}`: {_line(rows, at)}")
        is_tie = is_same_key = pc.fill_null(pc.equal(keys[1:], keys[:-1]), False)
        for column in order:
            is_tie = pc.and_(is_tie, pc.equal(column[1:], column[:-1]))
        if (at := pc.index(is_tie, True).as_py()) >= 0:
            raise ValueError(
                f"two rows of one key tie in order_by={self.order}, so their order is not known; "
                f"add a column that tells them apart: {_line(rows, at)} and {_line(rows, at + 1)}"
            )
        changes = pc.indices_nonzero(pc.invert(is_same_key))
        return changes[-1].as_py() + (last is None) if len(changes) else None


class _Stretch:
    """A monitor for some whole keys of one partition."""

    def __init__(self, job: _Job) -> None:
        self._job = job
        self._monitor: Monitor = job.spec.monitor(job.process, **job.options)
        self._lines = 0
        # The rows that a rejection may be about. Under `sort`, they all wait for the finish.
        self._rows: list[pa.RecordBatch] = []
        self._sorts = "sort" in self._monitor._native.settings()

    def take(self, batch: pa.RecordBatch) -> Iterator[pa.RecordBatch]:
        if batch.num_rows == 0:
            return
        lines = batch.columns[-1].cast(pa.large_string())
        _, offsets, text = lines.buffers()
        ends = memoryview(offsets).cast("q")[lines.offset :]
        self._rows = [*self._rows, batch] if self._sorts else [batch]
        self._lines += batch.num_rows
        try:
            self._monitor._native.record(text[ends[0] : ends[len(lines)]].to_pybytes())
        except _native.Problem:
            yield from self._rejections()

    def finish(self) -> Iterator[pa.RecordBatch]:
        try:
            self._monitor._native.finish(False)
        except _native.Problem:
            yield from self._rejections()
        # These few keys may well have no event, which says nothing of the whole.
        for warning in _answers.summary(self._monitor._native.summary()).warnings:
            if warning.code != "no-events":
                if self._monitor._deny_warnings:
                    raise warning
                warnings.warn(warning, stacklevel=1)

    def _rejections(self) -> Iterator[pa.RecordBatch]:
        kept = pa.Table.from_batches(self._rows)

        def row(line: int) -> int | None:
            at: int = line - 1 - (self._lines - kept.num_rows)
            return at if at >= 0 else None

        if fault := self._monitor._native.fault():
            data = json.loads(fault)
            if (at := row(data.get("line", 0))) is not None:
                raise ValueError(f"{data['cause']}: {_line(kept, at)}")
            raise _answers.error(fault)
        if not (found := json.loads(self._monitor._native.take_violations())):
            return
        rows = pa.array([row(it["line"]) if it["event"] else None for it in found], pa.int64())
        order = [column.take(rows).combine_chunks() for column in kept.columns[1:-1]]
        columns = {name: pa.array([it[name] for it in found], pa.string()) for name in _TEXTS}
        columns["expected"] = pa.array([it["expected"] for it in found], pa.list_(pa.string()))
        columns["expected_exhaustive"] = pa.array([it["expected_exhaustive"] for it in found])
        columns["at"] = pa.StructArray.from_arrays(order, self._job.order, mask=rows.is_null())
        yield pa.RecordBatch.from_pydict(columns)


def _line(rows: pa.Table, at: int) -> str:
    text: str = rows.columns[-1][at].as_py().rstrip()
    return text if len(text) <= 500 else text[:500] + "…"
