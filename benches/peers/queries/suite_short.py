"""The seven short reads of the Interactive workload. `social` explains Ladybug's tables.

A reply has one way up to its post. Ladybug finds it many times faster with `SHORTEST` than with
`*0..`, but `SHORTEST` takes at least one step, so its texts deal with posts separately.
"""

from .question import ask

QUESTIONS = [
    ask(
        "is1_profile",
        """MATCH (p:Person {id: $person})-[:IS_LOCATED_IN]->(c:City)
        RETURN p.firstName, p.lastName, p.birthday, p.locationIP, p.browserUsed, c.id, p.gender,
               p.creationDate""",
    ),
    ask(
        "is2_recent_messages",
        """MATCH (:Person {id: $person})<-[:HAS_CREATOR]-(m:Message)
        WITH m ORDER BY m.creationDate DESC, m.id DESC LIMIT 10
        MATCH (m)-[:REPLY_OF*0..]->(post:Post)-[:HAS_CREATOR]->(author:Person)
        RETURN m.id AS id, coalesce(m.content, m.imageFile), m.creationDate AS created, post.id,
               author.id, author.firstName, author.lastName
        ORDER BY created DESC, id DESC""",
        """MATCH (me:Person {id: $person})<-[:HAS_CREATOR]-(m:Message)
        OPTIONAL MATCH (m)-[:REPLY_OF* SHORTEST 1..30]->(post:Message)-[:HAS_CREATOR]->(a:Person)
        WHERE post.isPost
        RETURN m.id AS id, coalesce(m.content, m.imageFile), m.creationDate AS created,
               coalesce(post.id, m.id), coalesce(a.id, me.id), coalesce(a.firstName, me.firstName),
               coalesce(a.lastName, me.lastName)
        ORDER BY created DESC, id DESC LIMIT 10""",
        # This one merges the latest ten comments with the latest ten posts. It groups by `owner`
        # because Ladybug collects the wrong ten if there is no grouping key.
        """MATCH (o:Person {id: $person})<-[:HAS_CREATOR]-(m:Message)
              -[:REPLY_OF* SHORTEST 1..30]->(post:Message)-[:HAS_CREATOR]->(a:Person)
        WHERE post.isPost
        WITH o, m, post, a ORDER BY m.creationDate DESC, m.id DESC LIMIT 10
        WITH o.id AS owner,
             collect({id: m.id, content: m.content, created: m.creationDate, root: post.id,
                      author: a.id, given: a.firstName, family: a.lastName}) AS comments
        MATCH (me:Person {id: $person})<-[:POST_CREATOR]-(p:Post)
        WITH comments, me, p ORDER BY p.creationDate DESC, p.id DESC LIMIT 10
        WITH comments, collect({id: p.id, content: coalesce(p.content, p.imageFile),
                                created: p.creationDate, root: p.id, author: me.id,
                                given: me.firstName, family: me.lastName}) AS posts
        UNWIND list_concat(comments, posts) AS r
        RETURN r.id AS id, r.content, r.created AS created, r.root, r.author, r.given, r.family
        ORDER BY created DESC, id DESC LIMIT 10""",
    ),
    ask(
        "is3_friends",
        """MATCH (:Person {id: $person})-[k:KNOWS]-(f:Person)
        RETURN f.id AS id, f.firstName, f.lastName, k.creationDate AS since
        ORDER BY since DESC, id""",
    ),
    ask(
        "is4_content",
        """MATCH (m:Message {id: $message})
        RETURN m.creationDate, coalesce(m.content, m.imageFile)""",
    ),
    ask(
        "is5_creator",
        """MATCH (:Message {id: $message})-[:HAS_CREATOR]->(p:Person)
        RETURN p.id, p.firstName, p.lastName""",
    ),
    ask(
        "is6_forum",
        """MATCH (:Message {id: $message})-[:REPLY_OF*0..]->(:Post)<-[:CONTAINER_OF]-(f:Forum)
              -[:HAS_MODERATOR]->(p:Person)
        RETURN f.id, f.title, p.id, p.firstName, p.lastName""",
        """MATCH (:Message {id: $message})-[:REPLY_OF* SHORTEST 1..30]->(:Message)
              <-[:FORUM_MESSAGE]-(f:Forum)-[:HAS_MODERATOR]->(p:Person)
        RETURN f.id, f.title, p.id, p.firstName, p.lastName
        UNION ALL
        MATCH (:Post {id: $message})<-[:CONTAINER_OF]-(f:Forum)-[:HAS_MODERATOR]->(p:Person)
        RETURN f.id, f.title, p.id, p.firstName, p.lastName""",
    ),
    ask(
        "is7_replies",
        """MATCH (m:Message {id: $message})-[:HAS_CREATOR]->(author:Person)
        MATCH (m)<-[:REPLY_OF]-(c:Comment)-[:HAS_CREATOR]->(p:Person)
        RETURN c.id AS id, c.content, c.creationDate AS created, p.id AS replier, p.firstName,
               p.lastName, EXISTS { (p)-[:KNOWS]-(author) } AS knows
        ORDER BY created DESC, replier, id""",
        """MATCH (author:Person)<-[:HAS_CREATOR]-(:Message {id: $message})<-[:REPLY_OF]-(c:Message)
              -[:HAS_CREATOR]->(p:Person)
        RETURN c.id AS id, c.content, c.creationDate AS created, p.id AS replier, p.firstName,
               p.lastName, EXISTS { MATCH (p)-[:KNOWS]-(author) } AS knows
        ORDER BY created DESC, replier, id""",
    ),
]
