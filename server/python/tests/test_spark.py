"""`cspe.spark`, on two executors of their own on the loopback address."""

import json
import random
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from pyspark.errors import PythonException
from pyspark.sql import DataFrame, SparkSession

import cspe
import cspe.spark

JOB = """channel start, work, done : Int
Job = start?limit -> Run(limit)
Run(left) = work?n -> (if n > left then FAIL("too much work", n, left) else Run(left - n))
  [] done?_ -> SKIP
"""
RULES = """include "job.cspe"
log Jobs {
  ${op} == "start" => start.${n}, ${op} == "work" => work.${n}, ${op} == "done" => done.${n},
  ${op} == "noise" => <>
}
"""
COLUMNS = ["job", "ts", "offset", "op", "n"]
BATCH = 7

Record = tuple[int | None, int | None, int, str, int | None]


@pytest.fixture(scope="module")
def spark(tmp_path_factory: pytest.TempPathFactory) -> Iterator[SparkSession]:
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "localhost")
        patch.setenv("SPARK_WORKER_DIR", str(tmp_path_factory.mktemp("workers")))
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        settings = {
            "spark.driver.host": "127.0.0.1",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.scheduler.minRegisteredResourcesRatio": "1",
            "spark.scheduler.maxRegisteredResourcesWaitingTime": "600s",
            "spark.task.maxFailures": "1",
            "spark.sql.adaptive.enabled": "false",
            "spark.sql.shuffle.partitions": "2",
            "spark.sql.execution.arrow.maxRecordsPerBatch": str(BATCH),
        }
        builder = SparkSession.builder.master("local-cluster[2, 1, 1024]")
        session = builder.config(map={**settings}).getOrCreate()
        yield session
        session.stop()


@pytest.fixture
def spec(tmp_path: Path) -> cspe.Spec:
    (tmp_path / "job.cspe").write_text(JOB)
    (tmp_path / "spec.cspe").write_text(RULES)
    return cspe.Spec(tmp_path / "spec.cspe")


def frame_of(spark: SparkSession, records: list[Record]) -> DataFrame:
    return spark.createDataFrame(records, "job long, ts long, offset int, op string, n int")


def history() -> list[Record]:
    """In order. Some jobs are longer than a batch, and some break the spec or never end."""
    rng, records = random.Random(1), list[Record]()
    for job in range(60):
        steps = [("work", rng.randrange(3)) for _ in range(rng.choice([0, 2, 3 * BATCH]))]
        steps = [("start", 20), *steps, ("noise", 0), ("done", 0), ("work", 1)]
        kept = [it for it in steps[: rng.choice([-1, -1, -1, -2, None])] if rng.random() > 0.03]
        records += [(job, at // 3, at % 3, op, n) for at, (op, n) in enumerate(kept)]
    return [*records, (None, None, 0, "noise", None), (None, None, 0, "noise", None)]


@pytest.mark.parametrize("keep_going", [False, True])
def test_the_rows_are_the_rejections_of_the_command(
    spark: SparkSession, spec: cspe.Spec, tmp_path: Path, keep_going: bool
) -> None:
    records = history()
    command = [sys.executable, "-m", "cspe", "monitor", str(spec.path), "Job", "--each=job"]
    command += ["--require-termination", "--format=json"] + ["--keep-going"] * keep_going
    log = "\n".join(json.dumps(dict(zip(COLUMNS, it, strict=True))) for it in records)
    ran = subprocess.run(command, input=log, text=True, capture_output=True)
    keys = ["key", "event", "reason", "message", "expected", "expected_exhaustive"]
    wanted = [
        [*(it[key] for key in keys), it["event"] and records[it["line"] - 1][1:3]]
        for it in json.loads(ran.stdout)["rejections"]
    ]
    assert {it[2] for it in wanted} == {"failed", "refused", "unfinished"}

    # No executor could read the spec's files.
    (tmp_path / "job.cspe").unlink()
    frame = frame_of(spark, random.Random(2).sample(records, len(records)))
    options = {"keep_going": True} if keep_going else {}
    found = cspe.spark.monitor(
        frame,
        spec,
        "Job",
        each="job",
        order_by=["ts", "offset"],
        require_termination=True,
        **options,
    )
    rows = [[*(it[key] for key in keys), it.at and tuple(it.at)] for it in found.collect()]
    assert sorted(rows, key=repr) == sorted(wanted, key=repr)


def test_there_are_two_executors_besides_the_driver(spark: SparkSession) -> None:
    assert len(spark.sparkContext.statusTracker()._jtracker.getExecutorInfos()) == 3


GOOD: list[Record] = [(1, at, 0, "work" if at else "start", 0) for at in range(BATCH)]


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([*GOOD, GOOD[-1]], "two rows of one key tie"),
        ([*GOOD, (1, None, 0, "done", 0)], "a row has no value for `ts`"),
        ([(1, 0, 0, "done", 0), (1, 1, 0, "start", None)], '"op":"start"}'),
        ([(None, 0, 0, "start", 0)], "the key `job`"),
    ],
)
def test_a_row_that_has_no_place_or_no_event_fails_the_job(
    spark: SparkSession, spec: cspe.Spec, records: list[Record], message: str
) -> None:
    found = cspe.spark.monitor(frame_of(spark, records), spec, "Job", each="job", order_by="ts")
    with pytest.raises(PythonException, match=message):
        found.collect()


@pytest.mark.parametrize(
    "options", [{"skew": 20}, {"source_key": "n"}, {"clock": "tick"}, {"order_by": []}]
)
def test_what_needs_other_keys_is_refused(
    spark: SparkSession, spec: cspe.Spec, options: dict[str, Any]
) -> None:
    with pytest.raises(ValueError, match=next(iter(options))):
        cspe.spark.monitor(
            frame_of(spark, GOOD), spec, "Job", each="job", **{"order_by": "ts", **options}
        )


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ("time = ${ts}, clock = done, period = 10", "`clock` is refused"),
        ("source = ${n}", "`source` is refused"),
        ("time = ${ts}, skew = 5", "`skew` is refused"),
        ('matches(${op}, "(?<job>x)") => <>', "hides that column"),
    ],
)
def test_so_is_a_declaration_that_has_it(spark: SparkSession, declared: str, message: str) -> None:
    spec = cspe.Spec.from_text(f"{JOB}log Jobs {{ {declared}, else => work.${{n}} }}")
    with pytest.raises(ValueError, match=message):
        cspe.spark.monitor(frame_of(spark, GOOD), spec, "Job", each="job", order_by="ts")


def test_the_manuals_example_runs_and_a_sort_keeps_its_rows(spark: SparkSession) -> None:
    page = (Path(__file__).parents[3] / "docs/programs.md").read_text(encoding="utf-8")
    example = page.split("## Spark")[1].split("```python\n")[1].split("```")[0]
    rules = RULES.replace('include "job.cspe"', JOB).replace("log Jobs {", "log Jobs { $,")
    spec = cspe.Spec.from_text(rules.replace("$,", "time = ${offset}, sort = true,") + "Main = Job")
    records: list[Record] = [(1, at, 100 - at, "work", 1) for at in range(2 * BATCH)]
    names: dict[str, Any] = {
        "spec": spec,
        "frame": frame_of(spark, [*records, (1, 99, 0, "start", len(records) - 1)]),
    }
    exec(example, names)
    assert [(it.event, it.at.ts) for it in names["violations"].collect()] == [("work.1", 0)]


def test_not_a_number_is_one_key(spark: SparkSession, spec: cspe.Spec) -> None:
    records = [(float("nan"), at, "work" if at else "start", 0) for at in range(3 * BATCH)]
    frame = spark.createDataFrame(records, "job double, ts long, op string, n int")
    assert cspe.spark.monitor(frame, spec, "Job", each="job", order_by="ts").count() == 0
