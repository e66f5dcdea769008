import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from console.served import SILENCE

TOKEN = "a-long-enough-token"


def test_a_configured_token_is_needed_on_loopback_too(serve):
    site = serve(token=TOKEN)
    assert site.get("/api/status").json["needs_token"]
    for path in [SILENCE, "/api/events/e1/close", "/api/position", "/api/radios/mast/accept-floor"]:
        for given in ["", "Bearer", f"Bearer {TOKEN[:-1]}", f"Basic {TOKEN}", "Bearer \xff"]:
            reply = site.post(path, headers={"Authorization": given})
            assert (reply.status, reply.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert site.bridge.changes == []
    assert site.post(SILENCE, headers={"Authorization": f"Bearer {TOKEN}"}).status == 200


IN_A_NAMESPACE = """
import subprocess, sys
from console.served import SILENCE, Served

for command in "ip link set lo up", "ip address add 192.0.2.1/24 dev lo":
    subprocess.run(command.split(), check=True)
for host in "0.0.0.0", "192.0.2.1":
    for token in None, "secret":
        site = Served(host, token=token)
        site.address = "192.0.2.1", site.address[1]
        assert site.get("/api/status").json["needs_token"]
        bare, given = site.post(SILENCE), site.post(SILENCE, headers={"Authorization": "Bearer secret"})
        print(bare.status, given.status, len(site.bridge.changes), "[web]" in bare.json["error"])
        site.close()
print(Served("198.51.100.1", 8070).console.health.problem)
"""


def test_beyond_loopback_only_the_token_changes_anything(require):
    tools = shutil.which("unshare") and shutil.which("ip")
    require(bool(tools) and not subprocess.call(["unshare", "-rn", "true"]), "ip, and unshare -rn")
    here = Path(__file__).parent
    environment = os.environ | {"PYTHONPATH": f"{here.parent}:{here.parents[1]}"}
    command = ["unshare", "-rn", sys.executable, "-c", IN_A_NAMESPACE]
    child = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=60)
    assert child.returncode == 0, child.stderr
    *outcomes, problem = child.stdout.splitlines()
    assert outcomes == ["403 403 0 True", "401 200 1 True"] * 2
    assert "one of this machine's" in problem


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
        {"Host": "other.example", "Origin": "http://other.example", "Sec-Fetch-Site": "same-origin"},
        {"Host": "localhost.other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Host": "boat.local.other.example:8070"},
    ],
)
def test_another_website_can_neither_read_nor_change(site, headers):
    for path in ["/api/calls", "/api/events", "/api/status", "/api/stream", "/metrics", "/healthz"]:
        assert site.get(path, headers).status == 403
    assert site.post(SILENCE, headers=headers).status == 403
    assert "Access-Control-Allow-Origin" not in site.request("OPTIONS", SILENCE, None, headers).headers
    assert site.bridge.changes == []


def test_what_a_form_can_send_is_refused(site):
    for kind in ["text/plain", "text/plain; application/json", "application/x-www-form-urlencoded", ""]:
        assert site.post(SILENCE, headers={"Content-Type": kind}).status == 400
    assert site.bridge.changes == []


def test_the_names_that_a_boat_uses(site):
    for host in ["localhost:8070", "192.0.2.1", "[fe80::1]:8070", "Boat.local.:8070", socket.gethostname()]:
        assert site.post(SILENCE, headers={"Host": host, "Origin": f"http://{host}"}).status == 200, host


def test_a_link_may_open_the_page_but_a_frame_may_not(site):
    assert site.get("/", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}).status == 200
    assert site.get("/", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"}).status == 403


def test_every_reply_is_protected(site):
    for path in ["/", "/api/status", "/nothing"]:
        headers = site.get(path).headers
        assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
        assert "unsafe" not in headers["Content-Security-Policy"]
        assert headers["X-Content-Type-Options"] == "nosniff"
        assert headers["Cross-Origin-Resource-Policy"] == "same-origin"
