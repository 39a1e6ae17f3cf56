"""A Bolt server within the process."""

from . import _native
from ._typing import Self


class Server:
    """From `Graph.serve`. It runs until it or its graph is closed. A `with` block closes it."""

    __slots__ = ("_native",)

    def __init__(self, native: _native.Server) -> None:
        self._native = native

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Server at {self.uri}>"

    @property
    def address(self) -> str:
        """Such as `127.0.0.1:7687`."""
        return self._native.address

    @property
    def uri(self) -> str:
        """The address as drivers take it, with `bolt://`."""
        return f"bolt://{self.address}"

    @property
    def password(self) -> str:
        """It goes with any user name."""
        return self._native.password

    @property
    def auth(self) -> tuple[str, str]:
        """A user name and the password, as drivers take them."""
        return "neo4j", self.password

    def close(self) -> None:
        """Ends its connections, and rolls their transactions back. Doing so again does nothing."""
        self._native.close()
