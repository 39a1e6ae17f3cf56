"""Counts of the nine patterns of the Labelled Subgraph Query Benchmark.

`social` explains Ladybug's tables. Where Ladybug could use an edge twice, a test that two nodes
differ already rules that out.
"""

from .question import ask

QUESTIONS = [
    ask(
        "q1_long_chain",
        """MATCH (f:Forum)-[:HAS_MEMBER]->(:Person)-[:IS_LOCATED_IN]->(:City)
              -[:IS_PART_OF]->(:Country),
              (f)-[:CONTAINER_OF]->(:Post)<-[:REPLY_OF]-(:Comment)-[:HAS_TAG]->(:Tag)
              -[:HAS_TYPE]->(:TagClass)
        RETURN count(*)""",
        """MATCH (f:Forum)-[:HAS_MEMBER]->(:Person)-[:IS_LOCATED_IN]->(:City)
              -[:IS_PART_OF]->(:Country),
              (f)-[:CONTAINER_OF]->(:Post)<-[:REPLY_OF_POST]-(:Comment)-[:COMMENT_TAG]->(:Tag)
              -[:HAS_TYPE]->(:TagClass)
        RETURN count(*)""",
    ),
    ask(
        "q2_replies_to_friends",
        """MATCH (a:Person)<-[:HAS_CREATOR]-(:Comment)-[:REPLY_OF]->(:Post)
              -[:HAS_CREATOR]->(b:Person), (a)-[:KNOWS]-(b)
        RETURN count(*)""",
        """MATCH (a:Person)<-[:COMMENT_CREATOR]-(:Comment)-[:REPLY_OF_POST]->(:Post)
              -[:POST_CREATOR]->(b:Person), (a)-[:KNOWS]-(b)
        RETURN count(*)""",
        """MATCH (a:Person)<-[:COMMENT_CREATOR]-(:Comment)-[:REPLY_OF_POST]->(:Post)
              -[:POST_CREATOR]->(b:Person)
        WITH a, b MATCH (a)-[:KNOWS]-(b)
        RETURN count(*)""",
    ),
    # The three people may share a city, and so an edge. Separate clauses allow that.
    ask(
        "q3_local_triangles",
        """MATCH (a:Person)-[:KNOWS]-(b:Person)-[:KNOWS]-(c:Person)-[:KNOWS]-(a)
        MATCH (a)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(n:Country)
        MATCH (b)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(n)
        MATCH (c)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(n)
        RETURN count(*)""",
        """MATCH (a:Person)-[:KNOWS]-(b:Person)-[:KNOWS]-(c:Person)-[:KNOWS]-(a),
              (a)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(n:Country),
              (b)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(n),
              (c)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(n)
        RETURN count(*)""",
        """MATCH (a:Person)-[:KNOWS]-(b:Person)-[:KNOWS]-(c:Person)-[:KNOWS]-(a)
        MATCH (a)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(n:Country)
        MATCH (b)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(n)
        MATCH (c)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(n)
        RETURN count(*)""",
    ),
    ask(
        "q4_message_star",
        """MATCH (m:Message)-[:HAS_CREATOR]->(:Person), (m)-[:HAS_TAG]->(:Tag),
              (m)<-[:LIKES]-(:Person), (m)<-[:REPLY_OF]-(:Comment)
        RETURN count(*)""",
        """MATCH (m:Message)-[:HAS_CREATOR]->(:Person), (m)-[:HAS_TAG]->(:Tag),
              (m)<-[:LIKES]-(:Person), (m)<-[:REPLY_OF]-(:Message)
        RETURN count(*)""",
    ),
    ask(
        "q5_other_tags",
        """MATCH (a:Tag)<-[:HAS_TAG]-(:Comment)-[:REPLY_OF]->(:Message)-[:HAS_TAG]->(b:Tag)
        WHERE a <> b RETURN count(*)""",
        """MATCH (a:Tag)<-[:HAS_TAG]-(:Message)-[:REPLY_OF]->(:Message)-[:HAS_TAG]->(b:Tag)
        WHERE id(a) <> id(b) RETURN count(*)""",
    ),
    ask(
        "q6_interests_two_away",
        """MATCH (a:Person)-[:KNOWS]-(:Person)-[:KNOWS]-(c:Person)-[:HAS_INTEREST]->(:Tag)
        WHERE a <> c RETURN count(*)""",
        """MATCH (a:Person)-[:KNOWS]-(:Person)-[:KNOWS]-(c:Person)-[:HAS_INTEREST]->(:Tag)
        WHERE id(a) <> id(c) RETURN count(*)""",
    ),
    ask(
        "q7_optional_star",
        """MATCH (m:Message)-[:HAS_CREATOR]->(:Person), (m)-[:HAS_TAG]->(:Tag)
        OPTIONAL MATCH (m)<-[:LIKES]-(:Person)
        OPTIONAL MATCH (m)<-[:REPLY_OF]-(:Comment)
        RETURN count(*)""",
        """MATCH (m:Message)-[:HAS_CREATOR]->(:Person), (m)-[:HAS_TAG]->(:Tag)
        OPTIONAL MATCH (m)<-[:LIKES]-(:Person)
        OPTIONAL MATCH (m)<-[:REPLY_OF]-(:Message)
        RETURN count(*)""",
    ),
    ask(
        "q8_dropped_tags",
        """MATCH (a:Tag)<-[:HAS_TAG]-(c:Comment)-[:REPLY_OF]->(:Message)-[:HAS_TAG]->(b:Tag)
        WHERE a <> b AND NOT (c)-[:HAS_TAG]->(b) RETURN count(*)""",
        """MATCH (a:Tag)<-[:HAS_TAG]-(c:Message)-[:REPLY_OF]->(:Message)-[:HAS_TAG]->(b:Tag)
        WHERE id(a) <> id(b) AND NOT EXISTS { MATCH (c)-[:HAS_TAG]->(b) } RETURN count(*)""",
    ),
    ask(
        "q9_strangers_two_away",
        """MATCH (a:Person)-[:KNOWS]-(:Person)-[:KNOWS]-(c:Person)-[:HAS_INTEREST]->(:Tag)
        WHERE a <> c AND NOT (a)-[:KNOWS]-(c) RETURN count(*)""",
        """MATCH (a:Person)-[:KNOWS]-(:Person)-[:KNOWS]-(c:Person)-[:HAS_INTEREST]->(:Tag)
        WHERE id(a) <> id(c) AND NOT EXISTS { MATCH (a)-[:KNOWS]-(c) } RETURN count(*)""",
        """MATCH (a:Person)-[:KNOWS]-(:Person)-[:KNOWS]-(c:Person)
        WHERE id(a) <> id(c) AND NOT EXISTS { MATCH (a)-[:KNOWS]-(c) }
        WITH c MATCH (c)-[:HAS_INTEREST]->(:Tag) RETURN count(*)""",
    ),
]
