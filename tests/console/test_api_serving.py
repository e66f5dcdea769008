import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest
from console.served import SILENCE, eventually, read_to_end

from dscwatch.console import assets, connections, searches, server

HALF_A_BODY = (
    b"POST /api/alarms/silence HTTP/1.1\r\nHost: localhost\r\n"
    b"Content-Type: application/json\r\nContent-Length: 9\r\n\r\n{}"
)


def test_a_port_in_use_is_reported_and_retried(monkeypatch, serve, caplog):
    monkeypatch.setattr(server, "RETRY_S", 0.01)
    with socket.create_server(("127.0.0.1", 0)) as other:
        site = serve(port=other.getsockname()[1])
        assert "choose another with --web" in site.console.health.problem
        site.announce({"id": 1})
    eventually(lambda: site.console.health.problem is None)
    assert site.get("/healthz").status == 200
    assert caplog.text.count("cannot listen") == 1


def test_localhost_is_loopback(serve):
    assert serve(host="localhost").post(SILENCE).status == 200


@pytest.mark.parametrize("sent", [b"", b"GET / HT", HALF_A_BODY])
def test_a_stalled_request_is_cut_off(monkeypatch, site, sent):
    monkeypatch.setattr(connections, "IDLE_S", 0.2)
    assert read_to_end(site.connect(sent)) == b""
    assert site.bridge.changes == []


def test_idle_connections_give_way_to_the_operator(site):
    with ExitStack() as stack:
        idlers = [stack.enter_context(site.connect()) for _ in range(64)]
        assert site.post(SILENCE).status == 200
        assert read_to_end(idlers[0]) == b""


def test_malformed_requests_leave_no_messages(site, caplog, capfd):
    for sent in [b"\x16\x03\x01 hello\r\n\r\n", b"GET /" + b"a" * 9000 + b" HTTP/1.1\r\n\r\n"]:
        assert read_to_end(site.connect(sent)).split()[1] == b"400"
    assert caplog.text + capfd.readouterr().err == ""


def test_a_hung_disk_holds_few_threads_and_no_alarm(monkeypatch, site):
    monkeypatch.setattr(searches, "LONGEST_WAIT_S", 0.3)
    site.bridge.disk_ready.clear()
    with ThreadPoolExecutor(10) as pool:
        assert {reply.status for reply in pool.map(site.get, ["/api/calls"] * 10)} == {503}
    assert len(site.bridge.queries) == 4
    assert site.post(SILENCE).status == 200
    site.bridge.disk_ready.set()
    eventually(lambda: site.get("/api/calls").status == 200)


def test_files_are_revalidated_by_their_content(monkeypatch, serve, tmp_path):
    monkeypatch.setattr(assets, "STATIC_DIR", tmp_path)
    (tmp_path / "app.js").write_text("old")
    os.utime(tmp_path / "app.js", (0, 0))
    before = serve()
    headers = before.get("/static/app.js").headers
    assert (headers["Content-Type"], headers["Cache-Control"]) == (
        "text/javascript; charset=utf-8",
        "no-cache",
    )
    cached = {"If-None-Match": headers["ETag"]}
    assert before.get("/static/app.js", cached).status == 304
    (tmp_path / "app.js").write_text("new")
    os.utime(tmp_path / "app.js", (0, 0))
    assert serve().get("/static/app.js", cached).body == b"new"


def test_only_the_pages_files_are_served(site):
    for name in ["../server.py", "%2e%2e/server.py", "..%2fserver.py", assets.__file__, "%00"]:
        assert site.get(f"/static/{name}").status == 404


FROM_A_WHEEL = """
import sys
from console.served import Served
from dscwatch.console import assets

assert assets.__file__.startswith(sys.argv[1])
site = Served()
print({site.get(path).status for path in ["/", *sys.argv[2:]]})
"""


def test_an_installed_wheel_serves_every_file(tmp_path):
    here, installed = Path(__file__).parent, tmp_path / "installed"
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=here.parents[1], check=True, capture_output=True)
    subprocess.run([sys.executable, "-m", "zipfile", "-e", *tmp_path.glob("*.whl"), installed], check=True)
    paths = [f"/static/{path.relative_to(assets.STATIC_DIR)}" for path in assets.STATIC_DIR.rglob("*.*")]
    command = [sys.executable, "-c", FROM_A_WHEEL, installed, *paths]
    environment = os.environ | {"PYTHONPATH": f"{installed}:{here.parent}"}
    child = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=60)
    assert (child.stdout, child.stderr) == ("{200}\n", "")
