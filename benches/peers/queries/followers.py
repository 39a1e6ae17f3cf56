"""Generates the graph of the suite `analysis`: people who follow one another, and a few hubs."""

import numpy as np

from .dataset import Dataset, SmallCommit
from .draws import Array, Random, distinct_pairs, names, one_of, skewed, weighted

PEOPLE = 100_000
FOLLOWS_EACH = 24
HUBS = 500
HUB_SHARE = 0.56
CITIES, STATES, COUNTRIES, INTERESTS = 7000, 270, 12, 40
# The first id of each label. People start at 0.
CITY, STATE, COUNTRY, INTEREST = (n * 10_000_000 for n in range(1, 5))

# No generated edge is as late as 2030, so the undoing can tell the new ones.
SMALL_COMMIT = SmallCommit(
    change=(
        "MATCH (p:Person {id: $person}) SET p.age = $original + $step",
        """MATCH (p:Person {id: $person}), (q:Person {id: $stranger})
           CREATE (p)-[:FOLLOWS {since: 2030}]->(q)""",
    ),
    undo=(
        "MATCH (p:Person {id: $person}) SET p.age = $original",
        "MATCH (:Person {id: $person})-[f:FOLLOWS]->(:Person) WHERE f.since = 2030 DELETE f",
    ),
)


def generate(scale: float) -> Dataset:
    random = np.random.default_rng(1)
    count = max(1000, round(PEOPLE * scale))
    data = Dataset()
    add_people(data, random, count)
    add_places(data, random, count)
    add_interests(data, random, count)
    source, target = draw_follows(random, count)
    since = 2024 - skewed(random, 15, len(source), 0.5)
    data.add_edges(("Person", "FOLLOWS", "Person"), source=source, target=target, since=since)

    person = int(np.argsort(np.bincount(source, minlength=count), kind="stable")[count // 2])
    strangers = np.setdiff1d(np.arange(count), [person, *target[source == person]])
    data.parameters |= {
        "person": person,
        "original": int(data.column("Person", "age")[person]),
        "strangers": random.permutation(strangers)[:100].tolist(),
        "young": 25,
        "old": 50,
        "year": 2020,
        "fragment": "ka",
        "prefix": "M",
    }
    return data


def add_people(data: Dataset, random: Random, count: int) -> None:
    first = one_of(random, names(random, 1500), count)
    last = one_of(random, names(random, 8000), count)
    domains = one_of(random, ["example.com", "example.org", "example.net"], count)
    data.add_nodes(
        "Person",
        id=np.arange(count),
        name=first + " " + last,
        email=[f"{first[at].lower()}{at}@{domains[at]}" for at in range(count)],
        gender=random.choice(["female", "male"], count),
        age=random.triangular(18, 28, 80, count).astype(np.int64),
        married=random.random(count) < 0.45,
        income=random.lognormal(10.6, 0.6, count).round(2),
    )


def add_places(data: Dataset, random: Random, people: int) -> None:
    cities, states = CITY + np.arange(CITIES), STATE + np.arange(STATES)
    population = random.lognormal(10, 1.4, CITIES).astype(np.int64) + 100
    countries = names(random, COUNTRIES)
    data.add_nodes("City", id=cities, name=names(random, CITIES), population=population)
    data.add_nodes("State", id=states, name=names(random, STATES))
    data.add_nodes("Country", id=COUNTRY + np.arange(COUNTRIES), name=countries)
    homes = CITY + weighted(random, population, people)
    data.add_edges(("Person", "LIVES_IN", "City"), source=np.arange(people), target=homes)
    in_state = STATE + skewed(random, STATES, CITIES, 0.5)
    data.add_edges(("City", "CITY_IN", "State"), source=cities, target=in_state)
    in_country = COUNTRY + skewed(random, COUNTRIES, STATES)
    data.add_edges(("State", "STATE_IN", "Country"), source=states, target=in_country)
    data.parameters["country"] = countries[0]


def add_interests(data: Dataset, random: Random, people: int) -> None:
    titles = names(random, INTERESTS)
    data.add_nodes("Interest", id=INTEREST + np.arange(INTERESTS), name=titles)
    count = people * 5 // 2
    who, what = distinct_pairs(
        random, random.integers(0, people, count), skewed(random, INTERESTS, count, 0.6)
    )
    data.add_edges(("Person", "HAS_INTEREST", "Interest"), source=who, target=INTEREST + what)
    data.parameters["interest"] = titles[3]


def draw_follows(random: Random, people: int) -> tuple[Array, Array]:
    """Shuffled edges, with no loops or repeats. The hubs' ids are scattered among the rest."""
    wanted = people * FOLLOWS_EACH
    # Repeats are dropped, so more are drawn than are wanted.
    count = wanted * 5 // 4
    hubs = random.choice(people, min(HUBS, people // 10), replace=False)
    source = weighted(random, random.lognormal(0, 0.6, people), count)
    to_hub = random.random(count) < HUB_SHARE
    target = np.where(
        to_hub, hubs[skewed(random, len(hubs), count, 0.6)], random.integers(0, people, count)
    )
    # One ordinary person in twenty follows back.
    back = ~to_hub & (random.random(count) < 0.05)
    source, target = np.append(source, target[back]), np.append(target, source[back])
    source, target = distinct_pairs(random, source[source != target], target[source != target])
    return source[:wanted], target[:wanted]
