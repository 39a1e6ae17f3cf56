"""Knotwork to Apache Spark and back. Spark counts each node's incoming edges.

Usage: spark_example.py KNOTWORK
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from pyspark.sql import SparkSession, functions


def count_in_spark(export: Path, answer: Path) -> None:
    """Reads the two tables as GraphFrames would, and writes a row for each key."""
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    builder = SparkSession.Builder().master("local[2]").config("spark.ui.enabled", "false")
    spark = builder.config("spark.driver.host", "127.0.0.1").getOrCreate()
    try:
        vertices = spark.read.parquet(str(export / "vertices.parquet"))
        edges = spark.read.parquet(str(export / "edges.parquet"))
        joined = vertices.join(edges, vertices["id"] == edges["dst"], "left")
        counts = joined.groupBy("id").agg(functions.count("dst").alias("incoming"))
        counts.repartition(3).write.parquet(str(answer))
    finally:
        spark.stop()


def main(command: str, folder: Path) -> None:
    def knotwork(verb: str, *arguments: str | Path) -> bytes:
        return subprocess.check_output([command, verb, folder / "graph.knot", *arguments])

    rng = random.Random(1)
    pairs = [(f"n{rng.randrange(2000)}", f"n{rng.randrange(2000)}") for _ in range(5000)]
    (folder / "edges.txt").write_text("".join(f"{source} {target}\n" for source, target in pairs))
    knotwork("import", folder / "edges.txt")

    knotwork("export", folder / "export", "--output-format", "parquet")
    count_in_spark(folder / "export", folder / "answer")
    knotwork("import", "--update", "--nodes", folder / "answer")

    records = map(json.loads, knotwork("export", "-").splitlines())
    nodes = [record["properties"] for record in records if record["type"] == "node"]
    found = {node["id"]: node["incoming"] for node in nodes}
    incoming = Counter(target for _, target in pairs)
    if found != {key: incoming[key] for pair in pairs for key in pair}:
        sys.exit("Spark's counts did not come back")
    print(f"Spark's counts came back for all {len(found)} nodes")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
