"""Generates a social network with the schema of LDBC's Social Network Benchmark.

Friends tend to share a city or a country. People post in their own and their friends' forums,
friends reply and like, and replies keep to the topic. Times are milliseconds since 1970.

A node in Ladybug has one label, and a pattern over two tables is slower than over one. So beside
`Post` and `Comment` it gets a table `Message` with both, and tables of edges for each of the
three. Every question can then use the ones that suit it best.
"""

from typing import Any

import numpy as np
import pyarrow as pa

from .dataset import Dataset, Nodes, SmallCommit
from .draws import Array, Groups, distinct_pairs, names, one_of, skewed, texts, weighted
from .social_parameters import DAY_MS, END_MS, START_MS, choose_parameters

# These do not grow with the scale.
CONTINENTS, COUNTRIES, CITIES, UNIVERSITIES, COMPANIES = 6, 110, 1320, 6400, 1600
TAGS, TAG_CLASSES = 16_000, 70
# These are for scale 1.
PEOPLE, FORUMS, POSTS = 1500, 13_500, 135_000
# The comments that reply to posts, those that reply to these, and so on.
COMMENTS_BY_DEPTH = (74_000, 43_000, 20_000, 9000, 3500, 1200, 300)

# The first id of each label. People start at 0, and comments come after posts.
CONTINENT, COUNTRY, CITY, UNIVERSITY, COMPANY, TAG, TAG_CLASS, FORUM, MESSAGE = (
    n * 100_000_000 for n in range(1, 10)
)
BROWSERS = ["Firefox", "Chrome", "Internet Explorer", "Safari", "Opera"]
LANGUAGES = ["en", "zh", "es", "hi", "ar", "pt", "de", "fr"]

# No generated edge has the date 0, so the undoing can tell the new ones.
SMALL_COMMIT = SmallCommit(
    change=(
        "MATCH (p:Person {id: $person}) SET p.creationDate = $original + $step",
        """MATCH (p:Person {id: $person}), (q:Person {id: $stranger})
           CREATE (p)-[:KNOWS {creationDate: 0}]->(q)""",
    ),
    undo=(
        "MATCH (p:Person {id: $person}) SET p.creationDate = $original",
        "MATCH (:Person {id: $person})-[k:KNOWS]->(:Person) WHERE k.creationDate = 0 DELETE k",
    ),
)


def generate(scale: float) -> Dataset:
    network = Network(max(scale, 0.05))
    network.add_places()
    network.add_tags()
    network.add_people()
    network.add_friendships()
    network.add_organisations()
    network.add_forums()
    network.draw_messages()
    network.add_messages()
    network.add_message_tags()
    network.add_likes()
    network.data.parameters = choose_parameters(network.data)
    return network.data


class Network:
    """A graph in the making. Its arrays hold positions, to which a label's first id is added."""

    def __init__(self, scale: float) -> None:
        self.random = np.random.default_rng(2)
        self.data = Dataset()
        self.scale = scale
        self.people = self.scaled(PEOPLE)
        self.posts = self.scaled(POSTS)

    def scaled(self, count: int) -> int:
        return round(count * self.scale)

    def chance(self, probability: float, count: int) -> Array:
        return self.random.random(count) < probability

    def times(self, count: int) -> Array:
        return self.random.integers(START_MS, END_MS, count)

    def after(self, times: Array) -> Array:
        """Times that are about a day later."""
        later: Array = times + 1 + self.random.exponential(DAY_MS, len(times)).astype(np.int64)
        return later

    def addresses(self, count: int) -> list[str]:
        parts = self.random.integers(1, 255, (count, 3)).tolist()
        return [f"10.{a}.{b}.{c}" for a, b, c in parts]

    def popular_tags(self, count: int) -> Array:
        return self.tag_by_rank[skewed(self.random, TAGS, count, 0.9)]

    def near(self, people: Array) -> Array:
        """For each person, most often a friend, and otherwise anyone who is active."""
        anyone = weighted(self.random, self.activity, len(people))
        friend = self.friends.pick(self.random, people, anyone)
        return np.where(self.chance(0.8, len(people)), friend, anyone)

    def add_named(self, label: str, first_id: int, count: int) -> Array:
        ids, titles = first_id + np.arange(count), names(self.random, count)
        urls = [f"https://example.org/{title}" for title in titles]
        self.data.add_nodes(label, id=ids, name=titles, url=urls)
        return ids

    def add_places(self) -> None:
        self.add_named("Continent", CONTINENT, CONTINENTS)
        countries = self.add_named("Country", COUNTRY, COUNTRIES)
        cities = self.add_named("City", CITY, CITIES)
        self.city_country = self.random.permutation(
            np.append(np.arange(COUNTRIES), skewed(self.random, COUNTRIES, CITIES - COUNTRIES))
        )
        self.data.add_edges(
            ("City", "IS_PART_OF", "Country"), source=cities, target=COUNTRY + self.city_country
        )
        self.data.add_edges(
            ("Country", "IS_PART_OF", "Continent"),
            table="COUNTRY_CONTINENT",
            source=countries,
            target=CONTINENT + countries % CONTINENTS,
        )

    def add_tags(self) -> None:
        classes = self.add_named("TagClass", TAG_CLASS, TAG_CLASSES)
        tags = self.add_named("Tag", TAG, TAGS)
        self.tag_by_rank = self.random.permutation(TAGS)
        # The classes form a tree, in which each has up to four subclasses.
        parents = classes[np.arange(TAG_CLASSES - 1) // 4]
        self.data.add_edges(
            ("TagClass", "IS_SUBCLASS_OF", "TagClass"), source=classes[1:], target=parents
        )
        types = self.random.permutation(classes)[skewed(self.random, TAG_CLASSES, TAGS)]
        self.data.add_edges(("Tag", "HAS_TYPE", "TagClass"), source=tags, target=types)

    def add_people(self) -> None:
        random, count = self.random, self.people
        ids = np.arange(count)
        self.activity = random.lognormal(0, 1, count)
        self.city = skewed(random, CITIES, count, 0.5)
        self.country = self.city_country[self.city]
        first = one_of(random, names(random, 500), count)
        self.data.add_nodes(
            "Person",
            id=ids,
            firstName=first,
            lastName=one_of(random, names(random, 1500), count),
            gender=random.choice(["female", "male"], count),
            birthday=np.datetime64("1980-01-01") + random.integers(0, 3650, count),
            creationDate=START_MS - random.integers(0, 365 * DAY_MS, count),
            locationIP=self.addresses(count),
            browserUsed=one_of(random, BROWSERS, count),
            speaks=[sorted({"en", LANGUAGES[at % len(LANGUAGES)]}) for at in self.country],
            email=[[f"{first[at]}{at}.{n}@example.org" for n in range(1 + at % 3)] for at in ids],
        )
        self.data.add_edges(
            ("Person", "IS_LOCATED_IN", "City"), source=ids, target=CITY + self.city
        )
        who, what = distinct_pairs(
            random, random.integers(0, count, count * 24), self.popular_tags(count * 24)
        )
        self.interests = Groups(who, what, count)
        self.data.add_edges(("Person", "HAS_INTEREST", "Tag"), source=who, target=TAG + what)

    def add_friendships(self) -> None:
        """Each friendship is one edge, which questions follow in either direction."""
        random, count = self.random, self.people * 12
        one, other = (weighted(random, self.activity, count) for _ in range(2))
        # Neighbours are picked from these draws, so active people are picked more often.
        compatriot = Groups(self.country[other], other, COUNTRIES).pick(
            random, self.country[one], other
        )
        neighbour = Groups(self.city[other], other, CITIES).pick(random, self.city[one], other)
        kind = random.random(count)
        other = np.select([kind < 0.15, kind < 0.55], [neighbour, compatriot], other)
        one, other = one[one != other], other[one != other]
        low, high = distinct_pairs(random, np.minimum(one, other), np.maximum(one, other))
        self.friends = Groups(np.append(low, high), np.append(high, low), self.people)
        self.data.add_edges(
            ("Person", "KNOWS", "Person"),
            source=low,
            target=high,
            creationDate=self.times(len(low)),
        )

    def add_organisations(self) -> None:
        """People study in their own city, and work in their own country."""
        random, add_edges = self.random, self.data.add_edges
        cities = random.integers(0, CITIES, UNIVERSITIES)
        add_edges(
            ("University", "IS_LOCATED_IN", "City"),
            table="UNIVERSITY_CITY",
            source=self.add_named("University", UNIVERSITY, UNIVERSITIES),
            target=CITY + cities,
        )
        who = np.flatnonzero(self.chance(0.8, self.people))
        local = Groups(cities, np.arange(UNIVERSITIES), CITIES)
        where = local.pick(random, self.city[who], who % UNIVERSITIES)
        add_edges(
            ("Person", "STUDY_AT", "University"),
            source=who,
            target=UNIVERSITY + where,
            classYear=random.integers(2000, 2012, len(who)),
        )
        countries = skewed(random, COUNTRIES, COMPANIES, 0.5)
        add_edges(
            ("Company", "IS_LOCATED_IN", "Country"),
            table="COMPANY_COUNTRY",
            source=self.add_named("Company", COMPANY, COMPANIES),
            target=COUNTRY + countries,
        )
        who = random.integers(0, self.people, self.people * 9 // 4)
        local = Groups(countries, np.arange(COMPANIES), COUNTRIES)
        where = local.pick(random, self.country[who], who % COMPANIES)
        who, where = distinct_pairs(random, who, where)
        add_edges(
            ("Person", "WORK_AT", "Company"),
            source=who,
            target=COMPANY + where,
            workFrom=random.integers(2000, 2013, len(who)),
        )

    def add_forums(self) -> None:
        random, add_edges, count = self.random, self.data.add_edges, self.scaled(FORUMS)
        ids = FORUM + np.arange(count)
        titles = "Group for " + one_of(random, names(random, 5000), count)
        created = START_MS - random.integers(0, 30 * DAY_MS, count)
        self.data.add_nodes("Forum", id=ids, title=titles, creationDate=created)
        self.moderator = weighted(random, self.activity, count)
        add_edges(("Forum", "HAS_MODERATOR", "Person"), source=ids, target=self.moderator)

        self.forum_size = random.lognormal(0, 1, count)
        forum = weighted(random, self.forum_size, count * 12)
        forum, member = distinct_pairs(random, forum, self.near(self.moderator[forum]))
        self.members = Groups(forum, member, count)
        add_edges(
            ("Forum", "HAS_MEMBER", "Person"),
            source=ids[forum],
            target=member,
            joinDate=self.times(len(forum)),
        )
        forum = random.integers(0, count, count * 4)
        tag = self.interests.pick(random, self.moderator[forum], self.popular_tags(len(forum)))
        forum, tag = distinct_pairs(random, forum, tag)
        self.forum_tags = Groups(forum, tag, count)
        add_edges(
            ("Forum", "HAS_TAG", "Tag"), table="FORUM_TAG", source=ids[forum], target=TAG + tag
        )

    def draw_messages(self) -> None:
        """Draws the posts, and then the replies, one level of the trees at a time."""
        random, posts = self.random, self.posts
        self.forum = weighted(random, np.sqrt(self.forum_size), posts)
        owner = self.moderator[self.forum]
        member = self.members.pick(random, self.forum, owner)
        self.creator = np.where(self.chance(0.6, posts), owner, member)
        self.created = self.times(posts)
        # A post is its own parent and its own root.
        self.parent = np.arange(posts)
        self.root = np.arange(posts)
        level = np.arange(posts)
        for size in map(self.scaled, COMMENTS_BY_DEPTH):
            parent = level[weighted(random, random.lognormal(0, 1.4, len(level)), size)]
            level = len(self.parent) + np.arange(size)
            self.parent = np.append(self.parent, parent)
            self.root = np.append(self.root, self.root[parent])
            self.creator = np.append(self.creator, self.near(self.creator[parent]))
            self.created = np.append(self.created, self.after(self.created[parent]))

    def add_messages(self) -> None:
        random, posts, count = self.random, self.posts, len(self.parent)
        add_edges = self.data.add_edges
        everything = np.arange(count)
        ids, is_post = MESSAGE + everything, everything < posts
        is_photo = is_post & self.chance(0.5, count)
        is_brief = ~is_post & self.chance(0.6, count)
        length = np.where(is_brief, random.integers(2, 12, count), random.integers(70, 200, count))
        rows = pa.table(
            {
                "id": ids,
                "creationDate": self.created,
                "locationIP": self.addresses(count),
                "browserUsed": one_of(random, BROWSERS, count),
                "content": pa.array(texts(random, length), mask=is_photo),
                "length": np.where(is_photo, 0, length),
                "imageFile": pa.array(np.char.mod("photo%d.jpg", ids), mask=~is_photo),
                "language": pa.array(one_of(random, LANGUAGES, count), mask=is_photo | ~is_post),
            }
        )
        comments = rows[posts:].drop_columns(["imageFile", "language"])
        self.data.nodes += [
            Nodes(rows[:posts], ("Post", "Message"), "Post"),
            Nodes(comments, ("Comment", "Message"), "Comment"),
            Nodes(rows.append_column("isPost", pa.array(is_post)), (), "Message"),
        ]
        self.add_from_messages("HAS_CREATOR", "CREATOR", "Person", everything, self.creator)
        abroad = skewed(random, COUNTRIES, count)
        country = np.where(self.chance(0.05, count), abroad, self.country[self.creator])
        add_edges(
            ("Message", "IS_LOCATED_IN", "Country"),
            table="MESSAGE_COUNTRY",
            source=ids,
            target=COUNTRY + country,
        )
        contained: dict[str, Any] = {"source": FORUM + self.forum, "target": ids[:posts]}
        add_edges(("Forum", "CONTAINER_OF", "Post"), **contained)
        add_edges(("Forum", None, "Message"), table="FORUM_MESSAGE", **contained)

        reply, parent = ids[posts:], ids[self.parent[posts:]]
        to_post = self.parent[posts:] < posts
        add_edges(("Message", "REPLY_OF", "Message"), source=reply, target=parent)
        for label, part in (("Post", to_post), ("Comment", ~to_post)):
            table = f"REPLY_OF_{label.upper()}"
            add_edges(
                ("Comment", None, label), table=table, source=reply[part], target=parent[part]
            )

    def add_from_messages(
        self, edge_type: str, suffix: str, label: str, messages: Array, target: Array
    ) -> None:
        """Adds edges from messages, and for Ladybug also `POST_suffix` and `COMMENT_suffix`."""
        source, is_post = MESSAGE + messages, messages < self.posts
        self.data.add_edges(("Message", edge_type, label), source=source, target=target)
        for kind, part in (("Post", is_post), ("Comment", ~is_post)):
            table = f"{kind.upper()}_{suffix}"
            self.data.add_edges(
                (kind, None, label), table=table, source=source[part], target=target[part]
            )

    def add_message_tags(self) -> None:
        """Most tags are those of the forum in which the thread is."""
        random, count = self.random, len(self.parent)
        is_tagged = random.random(count) < np.where(np.arange(count) < self.posts, 0.18, 0.35)
        message = random.choice(np.flatnonzero(is_tagged), self.scaled(300_000))
        popular = self.popular_tags(len(message))
        topical = self.forum_tags.pick(random, self.forum[self.root[message]], popular)
        tag = np.where(self.chance(0.6, len(message)), topical, popular)
        message, tag = distinct_pairs(random, message, tag)
        self.add_from_messages("HAS_TAG", "TAG", "Tag", message, TAG + tag)

    def add_likes(self) -> None:
        appeal = self.random.lognormal(0, 1.8, len(self.parent))
        message = weighted(self.random, appeal, self.scaled(125_000))
        who, message = distinct_pairs(self.random, self.near(self.creator[message]), message)
        self.data.add_edges(
            ("Person", "LIKES", "Message"),
            source=who,
            target=MESSAGE + message,
            creationDate=self.after(self.created[message]),
        )
