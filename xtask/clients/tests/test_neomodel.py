"""neomodel's own synchronous tests, from its wheel."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

LEAST_PASSES = 310

# Each test that fails, and why.
FAILURES = {
    "test_change_password": "it runs ALTER USER, and Knotwork has no users",
    "test_ensure_connection_decorator_no_driver": "both expect the address and password of neomodel's own CI",
}


def test_its_own_tests(server, tmp_path):
    packages, report = sysconfig.get_path("purelib"), tmp_path / "report.xml"
    # The standard library has a package called `test` too.
    (tmp_path / "test").symlink_to(Path(packages, "test"))
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(tmp_path), str(Path(__file__).parent)]),
        "KNOTWORK_PORTS": str(server.port),
        "NEO4J_BOLT_URL": f"bolt://neo4j:{server.password}@{server.address}",
        "NEO4J_URL": server.uri,
        "NEO4J_PASSWORD": server.password,
    }
    command = [
        sys.executable,
        "-m",
        "pytest",
        "test/sync_",
        "-q",
        "--tb=short",
        "-p",
        "without_users",
    ]
    command += ["-k", "not connect_to_aura", "--disable-warnings", f"--junitxml={report}"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=False)
    cases = list(ElementTree.parse(report).iter("testcase"))
    failed = {case.get("name") for case in cases if {"failure", "error"} & {it.tag for it in case}}
    assert failed == set(FAILURES)
    assert sum(len(case) == 0 for case in cases) >= LEAST_PASSES
