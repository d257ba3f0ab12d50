"""Prints the seconds that `cspe.spark` takes for a table of records.

The arguments are the number of executors, each with one core, the number of records, and a folder
for the table, which is written if it is not there. Starting Spark and a first small job are not
timed.
"""

import os
import sys
import time
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession

import cspe
import cspe.spark

# A job has ten records, which lie far apart in the table. One job in a thousand does too much work.
STEPS = 10
SPEC = """channel start, work, done : Int
Job = start?limit -> Run(limit)
Run(left) = work?n -> (if n > left then FAIL else Run(left - n)) [] done?_ -> SKIP
log Jobs { ${op} == "start" => start.${n}, ${op} == "work" => work.${n}, else => done.${n} }
"""


def table(spark: SparkSession, jobs: int) -> DataFrame:
    rows = spark.range(jobs * STEPS, numPartitions=8)
    return rows.selectExpr(f"id % {jobs} as job", f"id div {jobs} as ts").selectExpr(
        "job",
        "ts",
        f"case ts when 0 then 'start' when {STEPS - 1} then 'done' else 'work' end as op",
        "case when ts > 0 then 1 when job % 1000 = 0 then 3 else 100 end as n",
    )


def rejections(frame: DataFrame) -> int:
    spec = cspe.Spec.from_text(SPEC)
    return cspe.spark.monitor(frame, spec, "Job", each="job", order_by="ts").count()


if __name__ == "__main__":
    executors, jobs, folder = int(sys.argv[1]), int(sys.argv[2]) // STEPS, Path(sys.argv[3])
    os.environ.update(
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="localhost",
        SPARK_WORKER_DIR=str(folder / "workers"),
        PYSPARK_PYTHON=sys.executable,
    )
    builder = SparkSession.builder.master(f"local-cluster[{executors}, 1, 2048]")
    for name, value in {
        "spark.executor.memory": "2g",
        "spark.log.level": "ERROR",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.sql.adaptive.enabled": "false",
        "spark.sql.shuffle.partitions": "8",
    }.items():
        builder = builder.config(name, value)
    spark = builder.getOrCreate()
    path = str(folder / f"records-{jobs}")
    table(spark, jobs).write.mode("ignore").parquet(path)
    rejections(spark.read.parquet(path).where("job % 10 = 0"))
    start = time.perf_counter()
    assert rejections(spark.read.parquet(path)) == -(-jobs // 1000)
    print(time.perf_counter() - start)
    spark.stop()
