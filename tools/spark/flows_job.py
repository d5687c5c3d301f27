"""Exports the flows of a folder of captures with Spark, and joins those that span files.

Writes OUT/parts (each capture's own export), OUT/flows (the joined flows) and OUT/problems.json.
Exits 3 if a capture was damaged or unreadable; all that could be read is in the output even so.
"""

import argparse
import json
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as sql

DONE, FAILED, DAMAGED = 0, 2, 3


@dataclass(frozen=True)
class Export:
    capture: str
    part: str
    status: int
    message: str


def export(program: str, capture: str, part: str) -> Export:
    """Runs on an executor."""
    Path(part).unlink(missing_ok=True)  # A task that is tried again must not find half a file.
    command = [program, "export", "flows", "-r", capture, "-o", part, "--threads", "1"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    return Export(capture, part, done.returncode, done.stderr.strip())


def join(parts: DataFrame, idle_seconds: int) -> DataFrame:
    """One row for each run of parts that have the same ends and continue one another."""
    # A link has no addresses to know it by, so it stays a flow of its own.
    key = sql.coalesce("community_id", sql.concat_ws(" ", "part", "flow"))
    parts = parts.withColumn("key", key)
    in_order = Window.partitionBy("key").orderBy("start_time", "part", "first_frame")
    silence = sql.col("start_time").cast("double") - sql.lag("end_time").over(in_order).cast("double")
    other_file = sql.col("part") != sql.lag("part").over(in_order)
    # A file may begin between a SYN and its answer, so a handshake alone does not make a new flow.
    unanswered = sql.lag("ending").over(in_order) == "no answer"
    continues = other_file & (silence <= idle_seconds) & (~sql.col("opening_seen") | unanswered)
    numbered = parts.withColumn("new", sql.when(continues, 0).otherwise(1)).withColumn(
        "run", sql.sum("new").over(in_order)
    )

    # A part without the handshake may have its ends the other way round.
    of_run = Window.partitionBy("key", "run").orderBy("start_time", "part", "first_frame")
    source = sql.struct("source", "source_port")
    turned = numbered.withColumn("same_way", source.eqNullSafe(sql.first(source).over(of_run)))
    totals = [
        sql.sum(sql.when(sql.col("same_way"), sql.col(f"{what}_{way}")).otherwise(sql.col(f"{what}_{other}"))).alias(
            f"{what}_{way}"
        )
        for what in ("packets", "bytes")
        for way, other in (("sent", "received"), ("received", "sent"))
    ]
    order = sql.struct("start_time", "part")
    ends = ("community_id", "transport", "source", "source_port", "destination", "destination_port")
    is_named = sql.lower("protocol") != sql.col("transport")
    return (
        turned.groupBy("key", "run")
        .agg(
            *(sql.min_by(name, order).alias(name) for name in ends),
            sql.min_by("protocol", sql.struct(~is_named, order)).alias("protocol"),
            sql.min("start_time").alias("start_time"),
            sql.max("end_time").alias("end_time"),
            *totals,
            sql.sort_array(sql.collect_set("capture")).alias("captures"),
        )
        .drop("key", "run")
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("captures", type=Path, help="a folder that every executor can read")
    parser.add_argument("out", type=Path, help="a new folder that every executor can write")
    parser.add_argument("--dissect", default="dissect", help="the program, as the executors find it")
    parser.add_argument("--master", help="as spark-submit's")
    parser.add_argument("--idle", type=int, default=300, help="seconds of silence after which a flow is a new one")
    args = parser.parse_args()
    captures = sorted(path.resolve() for path in args.captures.rglob("*") if path.is_file())
    if not captures:
        parser.error(f"there is no file in {args.captures}")
    if args.out.exists():
        parser.error(f"{args.out} exists; name a new folder")
    out: Path = args.out.resolve()
    (out / "parts").mkdir(parents=True)

    builder = SparkSession.builder.appName("dissect flows")
    spark = (builder.master(args.master) if args.master else builder).getOrCreate()
    tasks = [(args.dissect, str(path), str(out / "parts" / f"{index}.parquet")) for index, path in enumerate(captures)]
    exports = spark.sparkContext.parallelize(tasks, len(tasks)).map(lambda task: export(*task)).collect()

    problems = [result for result in exports if result.status != DONE]
    (out / "problems.json").write_text(json.dumps([asdict(problem) for problem in problems], indent=1))
    for problem in problems:
        print(problem.message or f"{problem.capture}: status {problem.status}", file=sys.stderr)
    readable = [result for result in exports if result.status in (DONE, DAMAGED)]
    if not readable:
        return FAILED
    names = spark.createDataFrame(
        [(Path(one.part).name, one.capture) for one in readable], "part string, capture string"
    )
    parts = spark.read.parquet(*(one.part for one in readable)).withColumn("part", sql.col("_metadata.file_name"))
    join(parts.join(sql.broadcast(names), "part"), args.idle).write.parquet(str(out / "flows"))
    spark.stop()
    return DAMAGED if problems else DONE


if __name__ == "__main__":
    sys.exit(main())
