"""Keeps other people's code from reaching anything but the servers that the tests have started."""

import os
import sys

ports = {int(port) for port in os.environ.get("KNOTWORK_PORTS", "").split()}

os.environ.update(
    GRAPHITI_TELEMETRY_ENABLED="false",
    LANGCHAIN_TRACING_V2="false",
    LANGSMITH_TRACING="false",
    DO_NOT_TRACK="1",
)


def check(event, arguments):
    if event == "socket.connect":
        address = arguments[1]
    elif event == "socket.getaddrinfo":
        address = arguments
    else:
        return
    if address[0] != "127.0.0.1" or int(address[1] or 0) not in ports:
        raise OSError(f"the tests may not reach {address[:2]}")


sys.addaudithook(check)
