"""The two databases behind one interface. Each keeps its files in a folder of its own."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import knotwork
import ladybug

from .answers import Rows
from .question import used_by, with_literals

Parameters = Mapping[str, Any]


class DidNotFinish(Exception):
    """A question ran out of time."""


class Knotwork:
    """Its forms of asking are `default` and `one thread`."""

    FILE = "graph.knot"

    def __init__(self, folder: Path) -> None:
        self.graph = knotwork.open(folder / self.FILE)

    def runner(self, text: str, values: Parameters, form: str, limit: float) -> Callable[[], Rows]:
        """The call to time. It gives all the rows as Python values."""
        values = used_by(text, values)
        options: dict[str, Any] = {"threads": 1} if form == "one thread" else {}

        def run() -> Rows:
            try:
                rows: Rows = self.graph.query(text, values, timeout=limit, **options).rows
            except knotwork.QueryTimeoutError as error:
                raise DidNotFinish from error
            return rows

        return run

    def commit(self, statements: Sequence[str], values: Parameters) -> None:
        with self.graph.write() as tx:
            for text in statements:
                tx.query(text, used_by(text, values))

    def close(self) -> None:
        self.graph.close()


class Ladybug:
    """Its forms of asking are `prepared` and `literal`."""

    FILE = "graph.lbug"

    def __init__(self, folder: Path) -> None:
        self.database = ladybug.Database(folder / self.FILE)
        self.connection: Any = ladybug.Connection(self.database)
        # Preparing by hand is deprecated, but is the cheapest way to run a statement again.
        warnings.filterwarnings("ignore", "The use of separate prepare")

    def runner(self, text: str, values: Parameters, form: str, limit: float) -> Callable[[], Rows]:
        """The call to time. Its first run includes preparing, as Knotwork's includes planning."""
        self.connection.set_query_timeout(round(limit * 1000))
        values = used_by(text, values)
        statement = None
        if form == "literal":
            statement, values = with_literals(text, values), {}

        def run() -> Rows:
            nonlocal statement
            if statement is None:
                statement = self.connection.prepare(text, values)
            try:
                rows: Rows = self.connection.execute(statement, values).get_all()
            except RuntimeError as error:
                if "Interrupted" in str(error):
                    raise DidNotFinish from error
                raise
            return rows

        return run

    def commit(self, statements: Sequence[str], values: Parameters) -> None:
        self.connection.execute("BEGIN TRANSACTION")
        for text in statements:
            self.connection.execute(with_literals(text, values))
        self.connection.execute("COMMIT")

    def close(self) -> None:
        self.connection.close()
        self.database.close()


Engine = type[Knotwork] | type[Ladybug]
