"""Keeps a graph's generated files and loaded databases, and makes those that are missing.

A graph's folder holds `tables`, `knotwork` and `ladybug`. Delete one to have it made again. The
two databases are never written to after loading: commits go to a copy that lasts for one suite.
"""

import json
import shutil
import sys
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .dataset import Dataset
from .engines import Engine, Knotwork, Ladybug

LADYBUG_TYPES = {
    pa.int64(): "INT64",
    pa.float64(): "DOUBLE",
    pa.bool_(): "BOOLEAN",
    pa.string(): "STRING",
    pa.date32(): "DATE",
    pa.list_(pa.string()): "STRING[]",
}


class Folder:
    def __init__(self, path: Path, generate: Callable[[], Dataset]) -> None:
        self.path = path
        self.tables = make_once(path / "tables", lambda into: write_tables(generate(), into))
        self.manifest = json.loads((self.tables / "manifest.json").read_text())
        self.drop_copies()

    def size(self) -> str:
        nodes = sum(table["count"] for table in self.manifest["nodes"] if table["labels"])
        edges = sum(table["count"] for table in self.manifest["edges"] if table["type"])
        return f"{nodes:,} nodes and {edges:,} edges"

    def database(self, engine: Engine) -> Path:
        load = self.load_knotwork if engine is Knotwork else self.load_ladybug
        return make_once(self.path / engine.__name__.lower(), load)

    def copy(self, engine: Engine) -> Path:
        """A database that may be written to."""
        original = self.database(engine)
        copy = original.with_suffix(".copy")
        return make_once(copy, partial(shutil.copytree, original, dirs_exist_ok=True))

    def drop_copies(self) -> None:
        for copy in self.path.glob("*.copy"):
            shutil.rmtree(copy)

    def file(self, table: dict[str, Any]) -> Path:
        return self.tables / f"{table['table']}.parquet"

    def load_knotwork(self, into: Path) -> None:
        """Each label gets a unique constraint on `id`, to match Ladybug's primary keys."""
        nodes = {tuple(t["labels"]): self.file(t) for t in self.manifest["nodes"] if t["labels"]}
        with closing(Knotwork(into)) as database:
            database.graph.import_files(nodes=nodes)
            # One import takes one file for each type, and some types have several.
            waiting = [table for table in self.manifest["edges"] if table["type"]]
            while waiting:
                batch = {table["type"]: table for table in waiting}
                database.graph.import_files(edges={t["type"]: self.file(t) for t in batch.values()})
                waiting = [table for table in waiting if table not in batch.values()]
            for label in sorted({label for labels in nodes for label in labels}):
                database.graph.query(f"CREATE CONSTRAINT FOR (n:{label}) REQUIRE n.id IS UNIQUE")

    def load_ladybug(self, into: Path) -> None:
        with closing(Ladybug(into)) as database:
            execute = database.connection.execute
            for table in self.manifest["nodes"] + self.manifest["edges"]:
                execute(table["definition"])
                execute(f"COPY {table['table']} FROM {json.dumps(str(self.file(table)))}")
            execute("CHECKPOINT")


def make_once(path: Path, fill: Callable[[Path], object]) -> Path:
    """Makes a folder if it is missing. It gets its name only when it is complete."""
    if not path.exists():
        print(f"Making {path}", file=sys.stderr)
        unfinished = path.with_name(path.name + ".unfinished")
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir(parents=True)
        fill(unfinished)
        unfinished.rename(path)
    return path


def write_tables(data: Dataset, into: Path) -> None:
    """Writes a Parquet file for each table, and a manifest that says how to load them."""

    def write(table: str, rows: pa.Table, definition: str) -> dict[str, Any]:
        pq.write_table(rows, into / f"{table}.parquet")
        return {"table": table, "count": len(rows), "definition": definition}

    def columns(rows: pa.Table) -> list[str]:
        return [f"{column.name} {LADYBUG_TYPES[column.type]}" for column in rows.schema]

    manifest: dict[str, Any] = {"nodes": [], "edges": [], "parameters": data.parameters}
    for nodes in data.nodes:
        parts = [*columns(nodes.rows), "PRIMARY KEY (id)"]
        text = f"CREATE NODE TABLE {nodes.table}({', '.join(parts)})"
        manifest["nodes"].append(write(nodes.table, nodes.rows, text) | {"labels": nodes.labels})
    for edges in data.edges:
        parts = [f"FROM {edges.source} TO {edges.target}", *columns(edges.rows)[2:]]
        # Ladybug is told where a node has at most one edge of a table.
        ends = (pc.count_distinct(edges.rows[end]).as_py() for end in ("target", "source"))
        parts.append("_".join("ONE" if count == len(edges.rows) else "MANY" for count in ends))
        text = f"CREATE REL TABLE {edges.table}({', '.join(parts)})"
        manifest["edges"].append(write(edges.table, edges.rows, text) | {"type": edges.type})
    (into / "manifest.json").write_text(json.dumps(manifest, indent=1))
