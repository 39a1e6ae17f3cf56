"""A new server for each test. `KNOTWORK` is the path of the command."""

import os
import subprocess
import zlib
from types import SimpleNamespace

import fence
import pytest

PASSWORD = "for-these-tests"


@pytest.fixture
def server(tmp_path):
    path = tmp_path / "test.knot"
    command = [os.environ["KNOTWORK"], "serve", path, "--listen", "127.0.0.1:0"]
    environment = os.environ | {"KNOTWORK_PASSWORD": PASSWORD}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        address = next(line for line in process.stderr if "bolt://" in line).split("//")[1].strip()
        port = int(address.split(":")[1])
        fence.ports.add(port)
        yield SimpleNamespace(
            uri=f"bolt://{address}",
            address=address,
            port=port,
            password=PASSWORD,
            auth=("neo4j", PASSWORD),
        )
        fence.ports.remove(port)
        process.terminate()
        assert (process.stderr.read(), process.wait()) == ("", 0)
    subprocess.run([command[0], "verify", path], check=True, capture_output=True)


@pytest.fixture
def embed():
    """Stands in for a model: texts that share words get near vectors."""

    def embedding(text):
        vector = [0.001] * 64
        for word in text.lower().replace(".", " ").replace("?", " ").split():
            vector[zlib.crc32(word.encode()) % 64] += 1.0
        return vector

    return embedding
