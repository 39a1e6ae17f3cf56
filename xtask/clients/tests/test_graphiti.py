"""graphiti-core, with stand-ins for its models."""

import asyncio
from datetime import datetime, timezone

from graphiti_core import Graphiti
from graphiti_core.cross_encoder import CrossEncoderClient
from graphiti_core.edges import EntityEdge, EpisodicEdge
from graphiti_core.embedder import EmbedderClient
from graphiti_core.llm_client import LLMClient
from graphiti_core.nodes import EntityNode, EpisodeType, EpisodicNode
from graphiti_core.search import search_config_recipes as recipes
from graphiti_core.utils.bulk_utils import add_nodes_and_edges_bulk
from graphiti_core.utils.maintenance import clear_data


class NoModel(LLMClient):
    async def _generate_response(self, *_, **__):
        raise AssertionError("this work needs no language model")


class InOrder(CrossEncoderClient):
    async def rank(self, query, passages):
        return [(passage, 1.0) for passage in passages]


def test_facts_are_stored_found_and_forgotten(server, embed):
    class Words(EmbedderClient):
        async def create(self, input_data):
            return embed(input_data if isinstance(input_data, str) else input_data[0])

    async def work():
        memory = Graphiti(server.uri, *server.auth, NoModel(None), Words(), InOrder())
        await memory.build_indices_and_constraints()
        now = datetime.now(timezone.utc)
        common = {"group_id": "sea-1", "created_at": now}
        knot, rope, post = nodes = [
            EntityNode(name=name, labels=["Thing"], attributes={"size": 1}, **common)
            for name in ["bowline", "hemp rope", "oak post"]
        ]
        episode = EpisodicNode(
            name="first",
            source=EpisodeType.text,
            source_description="a note",
            content="Of the bowline.",
            valid_at=now,
            **common,
        )
        facts = [
            EntityEdge(
                source_node_uuid=a.uuid,
                target_node_uuid=b.uuid,
                name="USES",
                fact=fact,
                episodes=[episode.uuid],
                valid_at=now,
                **common,
            )
            for a, b, fact in [
                (knot, rope, "a bowline is tied in hemp"),
                (rope, post, "the rope goes round the post"),
            ]
        ]
        mentions = [
            EpisodicEdge(source_node_uuid=episode.uuid, target_node_uuid=knot.uuid, **common)
        ]
        await add_nodes_and_edges_bulk(
            memory.driver, [episode], mentions, nodes, facts, memory.embedder
        )

        where = {"group_ids": ["sea-1"]}
        found = await memory.search("What is a Bowline tied in?", **where)
        assert (found[0].fact, found[0].valid_at) == (facts[0].fact, now)
        assert await memory.search("bowline", group_ids=["other"]) == []
        assert (await memory.search("rope", center_node_uuid=knot.uuid, **where))[0].name == "USES"
        for recipe in [
            recipes.COMBINED_HYBRID_SEARCH_CROSS_ENCODER,
            recipes.COMBINED_HYBRID_SEARCH_MMR,
            recipes.NODE_HYBRID_SEARCH_EPISODE_MENTIONS,
        ]:
            results = await memory.search_(
                "oak post", recipe, bfs_origin_node_uuids=[knot.uuid], **where
            )
            assert "oak post" in [node.name for node in results.nodes]
        assert [it.name for it in await memory.retrieve_episodes(now, **where)] == ["first"]

        post.summary = "It stands."
        await post.save(memory.driver)
        assert (await EntityNode.get_by_uuid(memory.driver, post.uuid)).summary == "It stands."
        await memory.remove_episode(episode.uuid)
        assert len(await EntityNode.get_by_group_ids(memory.driver, ["sea-1"])) == 2
        await EntityNode.delete_by_group_id(memory.driver, "sea-1")
        assert (await memory.driver.execute_query("MATCH (n) RETURN n")).records == []
        await clear_data(memory.driver)
        await memory.close()

    asyncio.run(work())
