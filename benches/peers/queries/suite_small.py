"""The cost of one call, and of a write, on the graph of followers."""

from .question import ask

# The parameter `$rows`. It is not kept with the others, because it does not depend on the data.
ROWS = [{"id": 90_000_000 + n, "name": f"Newcomer {n}", "age": 18 + n % 60} for n in range(10_000)]

QUESTIONS = [
    ask("lookup", "MATCH (p:Person {id: $person}) RETURN p.name, p.age"),
    ask(
        "unwind_write",
        """UNWIND $rows AS row
        CREATE (:Person {id: row.id, name: row.name, age: row.age})
        RETURN count(*)""",
        undo="MATCH (p:Person) WHERE p.id >= 90000000 DELETE p",
        peer_absent="not raced",
    ),
]
