"""The fourteen complex reads of the Interactive workload. `social` explains Ladybug's tables."""

from .question import ask

# Several questions start from `f`: each friend of the person, and each friend of those.
CIRCLE = """MATCH (me:Person {id: $person})-[:KNOWS*1..2]-(f:Person) WHERE f <> me
        WITH DISTINCT f
        """
# Ladybug has two good ways to find them, and gets the faster.
PEER_CIRCLES = (
    """MATCH (:Person {id: $person})-[:KNOWS*1..2]-(f:Person) WHERE f.id <> $person
    WITH DISTINCT f
    """,
    """MATCH (:Person {id: $person})-[:KNOWS* SHORTEST 1..2]-(f:Person) WHERE f.id <> $person
    WITH f
    """,
)


def from_peer_circles(*rests: str) -> list[str]:
    return [circle + rest for circle in PEER_CIRCLES for rest in rests]


QUESTIONS = [
    ask(
        "ic1_friends_by_name",
        """MATCH (me:Person {id: $person}), (f:Person {firstName: $firstName}) WHERE f <> me
        MATCH path = shortestPath((me)-[:KNOWS*1..3]-(f))
        WITH f, length(path) AS distance ORDER BY distance, f.lastName, f.id LIMIT 20
        MATCH (f)-[:IS_LOCATED_IN]->(home:City)
        RETURN f.id AS id, f.lastName AS lastName, distance, f.birthday, f.creationDate, f.gender,
               f.browserUsed, f.locationIP, f.email, f.speaks, home.name,
               [(f)-[s:STUDY_AT]->(u:University)-[:IS_LOCATED_IN]->(c:City) |
                {name: u.name, since: s.classYear, place: c.name}] AS universities,
               [(f)-[w:WORK_AT]->(o:Company)-[:IS_LOCATED_IN]->(n:Country) |
                {name: o.name, since: w.workFrom, place: n.name}] AS companies
        ORDER BY distance, lastName, id""",
        """MATCH (:Person {id: $person})-[k:KNOWS* SHORTEST 1..3]-(f:Person {firstName: $firstName})
        WHERE f.id <> $person
        WITH f, length(k) AS distance ORDER BY distance, f.lastName, f.id LIMIT 20
        MATCH (f)-[:IS_LOCATED_IN]->(home:City)
        OPTIONAL MATCH (f)-[s:STUDY_AT]->(u:University)-[:UNIVERSITY_CITY]->(c:City)
        WITH f, distance, home.name AS city, collect(CASE WHEN u.name IS NOT NULL
             THEN {name: u.name, since: s.classYear, place: c.name} END) AS universities
        OPTIONAL MATCH (f)-[w:WORK_AT]->(o:Company)-[:COMPANY_COUNTRY]->(n:Country)
        WITH f, distance, city, universities, collect(CASE WHEN o.name IS NOT NULL
             THEN {name: o.name, since: w.workFrom, place: n.name} END) AS companies
        RETURN f.id AS id, f.lastName AS lastName, distance, f.birthday, f.creationDate, f.gender,
               f.browserUsed, f.locationIP, f.email, f.speaks, city, universities, companies
        ORDER BY distance, lastName, id""",
        unordered_lists=True,
    ),
    ask(
        "ic2_friends_messages",
        """MATCH (:Person {id: $person})-[:KNOWS]-(f:Person)<-[:HAS_CREATOR]-(m:Message)
        WHERE m.creationDate < $lateDate
        RETURN f.id, f.firstName, f.lastName, m.id AS id, coalesce(m.content, m.imageFile),
               m.creationDate AS created
        ORDER BY created DESC, id LIMIT 20""",
    ),
    ask(
        "ic3_travellers",
        CIRCLE
        + """MATCH (f)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(home:Country)
        WHERE NOT home.name IN [$countryX, $countryY]
        MATCH (f)<-[:HAS_CREATOR]-(m:Message)-[:IS_LOCATED_IN]->(n:Country)
        WHERE n.name IN [$countryX, $countryY]
          AND m.creationDate >= $startDate AND m.creationDate < $yearLater
        WITH f, sum(CASE WHEN n.name = $countryX THEN 1 ELSE 0 END) AS x,
                sum(CASE WHEN n.name = $countryY THEN 1 ELSE 0 END) AS y
        WHERE x > 0 AND y > 0
        RETURN f.id AS id, f.firstName, f.lastName, x, y, x + y AS total
        ORDER BY total DESC, id LIMIT 20""",
        *from_peer_circles(
            """MATCH (home:Country)<-[:IS_PART_OF]-(:City)<-[:IS_LOCATED_IN]-(f)
                  <-[:HAS_CREATOR]-(m:Message)-[:MESSAGE_COUNTRY]->(n:Country)
            WHERE home.name <> $countryX AND home.name <> $countryY
              AND (n.name = $countryX OR n.name = $countryY)
              AND m.creationDate >= $startDate AND m.creationDate < $yearLater
            WITH f, sum(CASE WHEN n.name = $countryX THEN 1 ELSE 0 END) AS x,
                    sum(CASE WHEN n.name = $countryY THEN 1 ELSE 0 END) AS y
            WHERE x > 0 AND y > 0
            RETURN f.id AS id, f.firstName, f.lastName, x, y, x + y AS total
            ORDER BY total DESC, id LIMIT 20"""
        ),
    ),
    ask(
        "ic4_new_topics",
        """MATCH (:Person {id: $person})-[:KNOWS]-(:Person)<-[:HAS_CREATOR]-(p:Post)
              -[:HAS_TAG]->(t:Tag)
        WHERE p.creationDate < $monthLater
        WITH t, count(p) AS posts, min(p.creationDate) AS earliest WHERE earliest >= $startDate
        RETURN t.name AS name, posts ORDER BY posts DESC, name LIMIT 10""",
        """MATCH (:Person {id: $person})-[:KNOWS]-(:Person)<-[:POST_CREATOR]-(p:Post)
              -[:POST_TAG]->(t:Tag)
        WHERE p.creationDate < $monthLater
        WITH t.name AS name, count(*) AS posts, min(p.creationDate) AS earliest
        WHERE earliest >= $startDate
        RETURN name, posts ORDER BY posts DESC, name LIMIT 10""",
    ),
    ask(
        "ic5_new_groups",
        CIRCLE
        + """MATCH (f)<-[m:HAS_MEMBER]-(g:Forum) WHERE m.joinDate > $lateDate
        OPTIONAL MATCH (f)<-[:HAS_CREATOR]-(p:Post)<-[:CONTAINER_OF]-(g)
        RETURN g.id AS id, g.title AS title, count(p) AS posts ORDER BY posts DESC, id LIMIT 20""",
        *from_peer_circles(
            """MATCH (f)<-[m:HAS_MEMBER]-(g:Forum) WHERE m.joinDate > $lateDate
            OPTIONAL MATCH (f)<-[:POST_CREATOR]-(p:Post)<-[:CONTAINER_OF]-(g)
            RETURN g.id AS id, g.title AS title, count(p.id) AS posts
            ORDER BY posts DESC, id LIMIT 20"""
        ),
    ),
    ask(
        "ic6_tags_together",
        CIRCLE
        + """MATCH (f)<-[:HAS_CREATOR]-(p:Post)-[:HAS_TAG]->(:Tag {name: $tag}),
              (p)-[:HAS_TAG]->(t:Tag)
        RETURN t.name AS name, count(p) AS posts ORDER BY posts DESC, name LIMIT 10""",
        *from_peer_circles(
            """MATCH (f)<-[:POST_CREATOR]-(p:Post)-[:POST_TAG]->(:Tag {name: $tag}),
                  (p)-[:POST_TAG]->(t:Tag)
            WHERE t.name <> $tag
            RETURN t.name AS name, count(*) AS posts ORDER BY posts DESC, name LIMIT 10"""
        ),
    ),
    ask(
        "ic7_recent_likers",
        """MATCH (me:Person {id: $person})<-[:HAS_CREATOR]-(m:Message)<-[l:LIKES]-(f:Person)
        WITH me, f, m, l.creationDate AS liked ORDER BY liked DESC, m.id
        WITH me, f, max(liked) AS liked, head(collect(m)) AS m
        RETURN f.id AS id, f.firstName, f.lastName, liked, m.id, coalesce(m.content, m.imageFile),
               (liked - m.creationDate) / 60000 AS minutes,
               NOT EXISTS { (me)-[:KNOWS]-(f) } AS isNew
        ORDER BY liked DESC, id LIMIT 20""",
        # Ladybug's `collect` keeps no order, so the latest like is found again by its time.
        """MATCH (:Person {id: $person})<-[:HAS_CREATOR]-(:Message)<-[l:LIKES]-(f:Person)
        WITH f, max(l.creationDate) AS liked ORDER BY liked DESC, f.id LIMIT 20
        MATCH (:Person {id: $person})<-[:HAS_CREATOR]-(m:Message)<-[k:LIKES]-(f)
        WHERE k.creationDate = liked
        WITH f, liked, min(m.id) AS message
        MATCH (n:Message {id: message})
        RETURN f.id AS id, f.firstName, f.lastName, liked, n.id, coalesce(n.content, n.imageFile),
               (liked - n.creationDate) / 60000 AS minutes,
               NOT EXISTS { MATCH (:Person {id: $person})-[:KNOWS]-(f) } AS isNew
        ORDER BY liked DESC, id""",
    ),
    ask(
        "ic8_recent_replies",
        """MATCH (:Person {id: $person})<-[:HAS_CREATOR]-(:Message)<-[:REPLY_OF]-(c:Comment)
              -[:HAS_CREATOR]->(p:Person)
        RETURN p.id, p.firstName, p.lastName, c.creationDate AS created, c.id AS id, c.content
        ORDER BY created DESC, id LIMIT 20""",
        """MATCH (:Person {id: $person})<-[:HAS_CREATOR]-(:Message)<-[:REPLY_OF]-(c:Message)
              -[:HAS_CREATOR]->(p:Person)
        RETURN p.id, p.firstName, p.lastName, c.creationDate AS created, c.id AS id, c.content
        ORDER BY created DESC, id LIMIT 20""",
    ),
    ask(
        "ic9_circle_messages",
        CIRCLE
        + """MATCH (f)<-[:HAS_CREATOR]-(m:Message) WHERE m.creationDate < $lateDate
        RETURN f.id, f.firstName, f.lastName, m.id AS id, coalesce(m.content, m.imageFile),
               m.creationDate AS created
        ORDER BY created DESC, id LIMIT 20""",
        *from_peer_circles(
            """MATCH (f)<-[:HAS_CREATOR]-(m:Message) WHERE m.creationDate < $lateDate
            RETURN f.id, f.firstName, f.lastName, m.id AS id, coalesce(m.content, m.imageFile),
                   m.creationDate AS created
            ORDER BY created DESC, id LIMIT 20"""
        ),
    ),
    ask(
        "ic10_recommend_friends",
        """MATCH (me:Person {id: $person})-[:KNOWS*2]-(f:Person)-[:IS_LOCATED_IN]->(c:City)
        WHERE f <> me AND NOT (me)-[:KNOWS]-(f)
          AND (f.birthday.month = $month AND f.birthday.day >= 21
               OR f.birthday.month = $month % 12 + 1 AND f.birthday.day < 22)
        WITH DISTINCT me, f, c
        WITH f, c, COUNT { (f)<-[:HAS_CREATOR]-(:Post) } AS posts,
             COUNT { MATCH (f)<-[:HAS_CREATOR]-(p:Post)
                     WHERE (p)-[:HAS_TAG]->(:Tag)<-[:HAS_INTEREST]-(me) } AS common
        RETURN f.id AS id, f.firstName, f.lastName, common - (posts - common) AS score, f.gender,
               c.name
        ORDER BY score DESC, id LIMIT 10""",
        """MATCH (:Person {id: $person})-[k:KNOWS* SHORTEST 1..2]-(f:Person)
        WHERE length(k) = 2
          AND (date_part('month', f.birthday) = $month AND date_part('day', f.birthday) >= 21
               OR date_part('month', f.birthday) = $month % 12 + 1
                  AND date_part('day', f.birthday) < 22)
        OPTIONAL MATCH (f)<-[:POST_CREATOR]-(p:Post)
        WITH f, count(p.id) AS posts
        OPTIONAL MATCH (f)<-[:POST_CREATOR]-(q:Post)-[:POST_TAG]->(:Tag)
                       <-[:HAS_INTEREST]-(:Person {id: $person})
        WITH f, posts, count(DISTINCT q.id) AS common
        MATCH (f)-[:IS_LOCATED_IN]->(c:City)
        RETURN f.id AS id, f.firstName, f.lastName, common - (posts - common) AS score, f.gender,
               c.name
        ORDER BY score DESC, id LIMIT 10""",
    ),
    ask(
        "ic11_job_referral",
        CIRCLE
        + """MATCH (f)-[w:WORK_AT]->(o:Company)-[:IS_LOCATED_IN]->(:Country {name: $workCountry})
        WHERE w.workFrom < $workYear
        RETURN f.id AS id, f.firstName, f.lastName, o.name AS company, w.workFrom AS since
        ORDER BY since, id, company DESC LIMIT 10""",
        *from_peer_circles(
            """MATCH (f)-[w:WORK_AT]->(o:Company)
                  -[:COMPANY_COUNTRY]->(:Country {name: $workCountry})
            WHERE w.workFrom < $workYear
            RETURN f.id AS id, f.firstName, f.lastName, o.name AS company, w.workFrom AS since
            ORDER BY since, id, company DESC LIMIT 10"""
        ),
    ),
    ask(
        "ic12_experts",
        """MATCH (:Person {id: $person})-[:KNOWS]-(f:Person)<-[:HAS_CREATOR]-(c:Comment)
              -[:REPLY_OF]->(:Post)-[:HAS_TAG]->(t:Tag)-[:HAS_TYPE]->(:TagClass)
              -[:IS_SUBCLASS_OF*0..]->(:TagClass {name: $tagClass})
        RETURN f.id AS id, f.firstName, f.lastName, collect(DISTINCT t.name) AS tags,
               count(DISTINCT c) AS replies
        ORDER BY replies DESC, id LIMIT 20""",
        """MATCH (:Person {id: $person})-[:KNOWS]-(f:Person)<-[:COMMENT_CREATOR]-(c:Comment)
              -[:REPLY_OF_POST]->(:Post)-[:POST_TAG]->(t:Tag)-[:HAS_TYPE]->(:TagClass)
              -[:IS_SUBCLASS_OF*0..30]->(:TagClass {name: $tagClass})
        RETURN f.id AS id, f.firstName, f.lastName, collect(DISTINCT t.name) AS tags,
               count(DISTINCT c.id) AS replies
        ORDER BY replies DESC, id LIMIT 20""",
        """MATCH (:TagClass {name: $tagClass})<-[:IS_SUBCLASS_OF*0..30]-(k:TagClass)
        WITH collect(k.id) AS classes
        MATCH (:Person {id: $person})-[:KNOWS]-(f:Person)<-[:COMMENT_CREATOR]-(c:Comment)
              -[:REPLY_OF_POST]->(:Post)-[:POST_TAG]->(t:Tag)-[:HAS_TYPE]->(j:TagClass)
        WHERE j.id IN classes
        RETURN f.id AS id, f.firstName, f.lastName, collect(DISTINCT t.name) AS tags,
               count(DISTINCT c.id) AS replies
        ORDER BY replies DESC, id LIMIT 20""",
        unordered_lists=True,
    ),
    # This measures one search and hardly the executor, so it is left out of the mean.
    ask(
        "ic13_shortest_path",
        """MATCH (a:Person {id: $person}), (b:Person {id: $distant})
        OPTIONAL MATCH path = shortestPath((a)-[:KNOWS*]-(b))
        RETURN coalesce(length(path), -1)""",
        """MATCH (:Person {id: $person})-[k:KNOWS* SHORTEST 1..30]-(:Person {id: $distant})
        RETURN coalesce(min(length(k)), -1)""",
        in_mean=False,
    ),
    # A reply between two neighbours on a path adds 1 if it is to a post, and otherwise 0.5.
    ask(
        "ic14_trusted_paths",
        """MATCH path = allShortestPaths(
                  (:Person {id: $person})-[:KNOWS*]-(:Person {id: $distant}))
        UNWIND relationships(path) AS k
        WITH path, startNode(k) AS a, endNode(k) AS b
        OPTIONAL MATCH (a)<-[:HAS_CREATOR]-(m:Message)-[:REPLY_OF]-(n:Message)-[:HAS_CREATOR]->(b)
        RETURN [p IN nodes(path) | p.id] AS ids,
               sum(CASE WHEN m IS NULL THEN 0.0 WHEN m:Post OR n:Post THEN 1.0 ELSE 0.5 END)
               AS weight
        ORDER BY weight DESC, ids""",
        # Ladybug cannot sort by a list, but these paths have at most two nodes between their ends.
        """MATCH path = (:Person {id: $person})-[:KNOWS* ALL SHORTEST 1..30]
                     -(:Person {id: $distant})
        WITH properties(nodes(path), 'id') AS ids
        UNWIND range(1, size(ids) - 1) AS i
        WITH ids, ids[i] AS x, ids[i + 1] AS y
        MATCH (a:Person {id: x}), (b:Person {id: y})
        OPTIONAL MATCH (a)<-[:HAS_CREATOR]-(m:Message)-[:REPLY_OF]-(n:Message)-[:HAS_CREATOR]->(b)
        RETURN ids,
               sum(CASE WHEN m.id IS NULL THEN 0.0 WHEN m.isPost OR n.isPost THEN 1.0 ELSE 0.5 END)
               AS weight
        ORDER BY weight DESC, ids[2], ids[3]""",
        """MATCH path = (:Person {id: $person})-[:KNOWS* ALL SHORTEST 1..30]
                     -(:Person {id: $distant})
        WITH properties(nodes(path), 'id') AS ids
        UNWIND ids AS x
        MATCH (a:Person {id: x})
        OPTIONAL MATCH (a)<-[:HAS_CREATOR]-(:Message)-[:REPLY_OF]->(n:Message)
                       -[:HAS_CREATOR]->(b:Person)
        WITH ids, n.isPost AS toPost, list_position(ids, x) AS i, list_position(ids, b.id) AS j
        RETURN ids,
               sum(CASE WHEN j IS NULL OR j = 0 OR abs(i - j) <> 1 THEN 0.0
                        WHEN toPost THEN 1.0 ELSE 0.5 END) AS weight
        ORDER BY weight DESC, ids[2], ids[3]""",
    ),
]
