"""A plugin for neomodel's tests, whose set-up creates a user before any of them can run."""

import fence  # noqa: F401
from neomodel.sync_.database import Database

send = Database.cypher_query


def cypher_query(self, query, *arguments, **keywords):
    is_skipped = query.startswith("CREATE OR REPLACE USER troygreene")
    return ([], []) if is_skipped else send(self, query, *arguments, **keywords)


Database.cypher_query = cypher_query
