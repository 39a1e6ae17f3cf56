"""Questions that read much of the graph of followers.

Ladybug lets a pattern use an edge twice, and Cypher does not. That changes no answer here: no one
follows themselves, and the one pattern of three steps rules out the people whom a repeat reaches.
"""

from .question import ask

QUESTIONS = [
    ask(
        "most_followed",
        """MATCH (:Person)-[:FOLLOWS]->(p:Person)
        RETURN p.id AS id, p.name AS name, count(*) AS followers
        ORDER BY followers DESC, id LIMIT 10""",
        """MATCH (:Person)-[:FOLLOWS]->(p:Person)
        RETURN p.id AS id, p.name AS name, count(*) AS followers
        ORDER BY followers DESC, id LIMIT 10""",
        """MATCH (:Person)-[:FOLLOWS]->(p:Person)
        WITH p.id AS id, count(*) AS followers ORDER BY followers DESC, id LIMIT 10
        MATCH (q:Person {id: id})
        RETURN id, q.name, followers ORDER BY followers DESC, id""",
    ),
    ask(
        "city_of_most_followed",
        """MATCH (:Person)-[:FOLLOWS]->(p:Person)
        WITH p, count(*) AS followers ORDER BY followers DESC, p.id LIMIT 1
        MATCH (p)-[:LIVES_IN]->(c:City)-[:CITY_IN]->(s:State)-[:STATE_IN]->(n:Country)
        RETURN p.name, followers, c.name, s.name, n.name""",
        """MATCH (:Person)-[:FOLLOWS]->(p:Person)
        WITH p, count(*) AS followers ORDER BY followers DESC, p.id LIMIT 1
        MATCH (p)-[:LIVES_IN]->(c:City)-[:CITY_IN]->(s:State)-[:STATE_IN]->(n:Country)
        RETURN p.name, followers, c.name, s.name, n.name""",
        """MATCH (:Person)-[:FOLLOWS]->(q:Person)
        WITH q.id AS id, count(*) AS followers ORDER BY followers DESC, id LIMIT 1
        MATCH (p:Person {id: id})-[:LIVES_IN]->(c:City)-[:CITY_IN]->(s:State)
              -[:STATE_IN]->(n:Country)
        RETURN p.name, followers, c.name, s.name, n.name""",
    ),
    ask(
        "youngest_cities",
        """MATCH (p:Person)-[:LIVES_IN]->(c:City)-[:CITY_IN]->(:State)-[:STATE_IN]->(n:Country)
        WHERE n.name = $country
        RETURN c.name AS city, avg(p.age) AS age ORDER BY age, city LIMIT 5""",
    ),
    ask(
        "age_band_by_country",
        """MATCH (p:Person)-[:LIVES_IN]->(:City)-[:CITY_IN]->(:State)-[:STATE_IN]->(n:Country)
        WHERE p.age >= $young AND p.age <= $old
        RETURN n.name AS country, count(*) AS people ORDER BY people DESC, country""",
    ),
    ask(
        "interest_by_city",
        """MATCH (i:Interest {name: $interest})<-[:HAS_INTEREST]-(p:Person)-[:LIVES_IN]->(c:City)
        WHERE p.gender = 'female'
        RETURN c.name AS city, count(*) AS women ORDER BY women DESC, city LIMIT 5""",
    ),
    ask(
        "node_filter",
        """MATCH (p:Person) WHERE p.age > $old AND p.married AND p.income > 40000
        RETURN count(*)""",
    ),
    ask(
        "node_groups",
        """MATCH (p:Person)
        RETURN p.gender AS gender, p.age AS age, count(*), avg(p.income), max(p.income)
        ORDER BY gender, age""",
    ),
    ask(
        "node_text",
        """MATCH (p:Person) WHERE toLower(p.name) CONTAINS $fragment AND p.email ENDS WITH '.org'
        RETURN count(*)""",
    ),
    ask(
        "richest",
        """MATCH (p:Person) RETURN p.id AS id, p.name, p.income AS income
        ORDER BY income DESC, id LIMIT 20""",
    ),
    ask("distinct_names", "MATCH (p:Person) RETURN count(DISTINCT p.name)"),
    ask(
        "edge_filter",
        "MATCH (:Person)-[f:FOLLOWS]->(:Person) WHERE f.since >= $year RETURN count(*)",
    ),
    ask(
        "edge_groups",
        "MATCH (:Person)-[f:FOLLOWS]->(:Person) RETURN f.since AS since, count(*) ORDER BY since",
    ),
    ask(
        "edge_text",
        """MATCH (a:Person)-[:FOLLOWS]->(b:Person)
        WHERE a.name STARTS WITH $prefix AND b.name CONTAINS $fragment RETURN count(*)""",
    ),
    ask(
        "follows_older",
        "MATCH (a:Person)-[:FOLLOWS]->(b:Person) WHERE a.age < b.age RETURN count(*)",
    ),
    ask(
        "follows_alike",
        """MATCH (a:Person)-[f:FOLLOWS]->(b:Person)
        WHERE a.gender = b.gender AND abs(a.age - b.age) <= 2
        RETURN f.since AS since, count(*) ORDER BY since""",
    ),
    ask(
        "neighbour_mean",
        """MATCH (p:Person)-[:FOLLOWS]->(q:Person)
        RETURN p.id AS id, avg(q.age) AS age ORDER BY age DESC, id LIMIT 10""",
    ),
    ask(
        "distinct_followers",
        """MATCH (a:Person)-[:FOLLOWS]->(b:Person) WHERE b.age > $old
        RETURN b.gender AS gender, count(DISTINCT a.id) ORDER BY gender""",
    ),
    ask(
        "two_steps",
        "MATCH (:Person)-[:FOLLOWS]->(:Person)-[:FOLLOWS]->(:Person) RETURN count(*)",
    ),
    ask(
        "two_steps_filtered",
        """MATCH (:Person)-[:FOLLOWS]->(b:Person)-[:FOLLOWS]->(c:Person)
        WHERE b.age < $old AND c.age > $young RETURN count(*)""",
    ),
    ask(
        "mutual",
        """MATCH (a:Person)-[:FOLLOWS]->(b:Person)-[:FOLLOWS]->(a) WHERE a.id < b.id
        RETURN count(*)""",
    ),
    ask(
        "recommend",
        """MATCH (me:Person {id: $person})-[:FOLLOWS]->(:Person)-[:FOLLOWS]->(:Person)
              -[:FOLLOWS]->(p:Person)
        WHERE p.id <> me.id AND NOT EXISTS { MATCH (me)-[:FOLLOWS]->(p) }
        RETURN p.id AS id, p.name AS name, count(*) AS paths ORDER BY paths DESC, id LIMIT 10""",
    ),
]
