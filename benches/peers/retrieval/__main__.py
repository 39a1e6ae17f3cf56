"""The command line. Tables go to standard output."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import cranfield, data, vectors
from .vectors import Dataset

PARTS = ("race", "filters", "drift", "growth", "exact", "quality")
COUNT = 100_000
DIMENSIONS = 384
MANY_DIMENSIONS = 1536


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m retrieval")
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; all by default")
    add("--texts", type=Path, metavar="FILE", help="a text on each line, to embed as real vectors")
    add("--cranfield", type=Path, metavar="FOLDER", help="the Cranfield collection, for quality")
    add("--cache", type=Path, default=Path("target/retrieval"), help="where embeddings are kept")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if "quality" in arguments.parts and not arguments.cranfield:
        parser.error("quality needs --cranfield")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    parts, cache = arguments.parts or PARTS, arguments.cache

    def real() -> data.Vectors:
        return data.embed(arguments.texts.read_text().splitlines(), cache)

    def datasets(*dimensions: int) -> Iterator[Dataset]:
        if arguments.texts:
            yield Dataset.of("Real", real())
        yield from (Dataset.generated(COUNT, each) for each in dimensions)

    def changes_of_subject() -> Iterator[tuple[data.Vectors, Dataset]]:
        if arguments.texts and arguments.cranfield:
            old, new = real(), data.embed(cranfield.sentences(arguments.cranfield), cache)
            yield old, Dataset.of("Real", new[: len(old)])
        yield data.generate(COUNT, DIMENSIONS, subject=2), Dataset.generated(COUNT, DIMENSIONS)

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "vectors.knot"
        if "race" in parts:
            vectors.race(datasets(DIMENSIONS, MANY_DIMENSIONS), path)
        if "filters" in parts:
            vectors.filters(datasets(DIMENSIONS), path)
        if "drift" in parts:
            vectors.drift(changes_of_subject(), path)
        if "growth" in parts:
            vectors.growth([COUNT, 10 * COUNT], DIMENSIONS, path)
        if "exact" in parts:
            vectors.exact(Dataset.generated(COUNT, DIMENSIONS), path)
    if "quality" in parts and arguments.cranfield:
        cranfield.report(arguments.cranfield, cache)


if __name__ == "__main__":
    main()
