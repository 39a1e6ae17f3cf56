"""The official MCP client."""

import asyncio
import json
import os

from mcp import ClientSession, StdioServerParameters, stdio_client


def test_a_model_can_look_write_and_mend(tmp_path):
    async def work():
        arguments = ["mcp", str(tmp_path / "test.knot"), "--write"]
        server = StdioServerParameters(command=os.environ["KNOTWORK"], args=arguments)
        async with stdio_client(server) as streams, ClientSession(*streams) as session:
            await session.initialize()

            async def call(tool, **given):
                result = await session.call_tool(tool, given)
                assert not result.is_error, result
                return json.loads(result.content[0].text)

            tools = (await session.list_tools()).tools
            writers = [tool.name for tool in tools if not tool.annotations.read_only_hint]
            assert (len(tools), writers) == (4, ["write_cypher"])
            await call("write_cypher", query="CREATE FULLTEXT INDEX FOR (k:Knot) ON EACH [k.name]")
            await call(
                "write_cypher",
                query="UNWIND $names AS name CREATE (:Knot {name: name})",
                params={"names": ["reef knot", "sheet bend"]},
            )
            assert (await call("get_schema"))["labels"]["rows"][0][:2] == ["Knot", 2]
            assert (await call("search", text="bend"))["rows"][0][0]["properties"] == {
                "name": "sheet bend"
            }
            assert (
                "`Knot`"
                in (await call("read_cypher", query="MATCH (k:Knott) RETURN k"))["notices"][0]
            )
            assert (
                await session.call_tool("read_cypher", {"query": "MATCH (k) DELETE k"})
            ).is_error

    asyncio.run(work())
