"""Nobody else gets in, and no request reaches outside the plan's folder. Every request goes to our own test server."""

import http.client
import json
import socket
from urllib.parse import quote, urlsplit

import psutil
import pytest

from gtfscrew.workbench.guards import Tokens
from tests.helpers import TINY, contents, match, refusal


@pytest.fixture
def served(serve, out):
    match(TINY).write(out)
    return serve(out)


@pytest.fixture
def ask(served):
    address = urlsplit(served.address)

    def request(path, body=None, *, token=True, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if token:
            headers["Cookie"] = f"gtfscrew-{address.port}={address.query.removeprefix('token=')}"
        connection = http.client.HTTPConnection(address.hostname, address.port, timeout=20)
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response.status, response.read(), response.headers

    request.port, request.query = address.port, address.query
    return request


def call(ask, name, **arguments):
    revision = json.loads(ask("/api/status", "{}")[1])["status"]["revision"]
    return json.loads(ask(f"/api/{name}", json.dumps({"arguments": arguments, "revision": revision}))[1])


@pytest.mark.slow
def test_only_our_own_page_with_the_token_is_answered(served, ask):
    listening = [each.laddr.ip for each in psutil.Process(served.pid).net_connections() if each.status == "LISTEN"]
    assert listening == ["127.0.0.1"]
    paths = [("/", None), ("/static/main.js", None), ("/download/report.html", None), ("/api/status", "{}")]
    for path, body in [*paths, ("/upload/table?name=a.csv", "a")]:
        assert ask(path, body)[0] == 200
        assert ask(path, body, token=False)[0] == 403
        assert ask(path, body, token=False, Cookie=f"gtfscrew-{ask.port}=guess")[0] == 403
        assert ask(path, body, Host=f"other.example:{ask.port}")[0] == 403
        assert ask(path, body, Origin="http://other.example")[0] == 403
        assert ask(path, body, Origin=f"http://127.0.0.1:{ask.port + 1}")[0] == 403
        assert ask(path, body, Sec_Fetch_Site="same-site")[0] == 403
    status, _, headers = ask(f"/?{ask.query}", token=False)
    assert (status, "HttpOnly; SameSite=Strict" in headers["Set-Cookie"]) == (200, True)
    assert "default-src 'none'; script-src 'self';" in headers["Content-Security-Policy"]
    for wrong in (ask("/?token=%C3%A9", token=False), ask(f"/?{ask.query}", token=False, Host="other.example")):
        assert (wrong[0], wrong[2]["Set-Cookie"]) == (403, None)


def test_the_browser_s_own_token_works_once():
    tokens = Tokens()
    once = tokens.one_time_token()
    assert [tokens.accepts(token) for token in ("", once, once, tokens.token)] == [False, True, False, True]


@pytest.mark.slow
def test_no_name_or_rule_reaches_outside_the_folder(ask, out, tmp_path):
    (tmp_path / "secret.toml").write_text("pay.hourly_rate = 99")
    (tmp_path / "secret.csv").write_text("from,to,minutes\nA,B,9")
    (out / "link.csv").symlink_to(tmp_path / "secret.csv")
    before, stamp = contents(tmp_path), call(ask, "setup")["answer"]["rules"]["stamp"]
    for path in ("/static/../server.py", "/static/..%2Fserver.py", "/download/..%2Fsecret.toml", "/api/answer"):
        assert ask(path, "{}" if "api" in path else None)[0] == 404
    for name in ("../x", str(tmp_path / "x"), "..", "a/b", "a\\b", "NUL"):
        assert "error" in call(ask, "save_as", scenario=name)
        assert "error" in call(ask, "open_plan", scenario=name)
        assert "error" in call(ask, "build_roster", start=None, weeks=1, employees=f"{name}.csv")
        assert b"error" in ask(f"/upload/table?name={quote(name)}.csv", "a")[1]
    for name in ("tasks.csv", "link.csv", "rules.toml"):
        assert b"error" in ask(f"/upload/table?name={name}", "a")[1]
    for text in ('extends = "../secret.toml"', 'travel.times = "../secret.csv"', '[deadhead]\ntimes = "link.csv"'):
        assert "workbench" in call(ask, "save_rules_text", text=text, stamp=stamp)["error"]
        assert "workbench" in json.loads(ask("/upload/rules?name=mine.toml", text)[1])["error"]
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_uploads_keep_to_the_feed_s_limits_and_bad_requests_change_nothing(ask, tmp_path):
    before = contents(tmp_path)
    assert b"over the limit of 4,096 MB" in ask("/upload/feed?name=big.zip", "", Content_Length=str(2**33))[1]
    assert b"notes.zip is not a zip file" in ask("/upload/feed?name=notes.zip", "plain text")[1]
    for body in ("not json", '{"arguments": {"day": "x"}}', '{"arguments": {"session": 1}}'):
        assert ask("/api/day", body)[0] == 400
    assert "not part of this day" in call(ask, "move", day=0, tasks=[99], run="1")["error"]
    assert json.loads(ask("/api/undo", '{"revision": 77}')[1])["isConflict"]
    assert contents(tmp_path) == before


def test_a_port_in_use_and_a_missing_path_are_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Cannot listen on port" in refusal("edit", "--port", taken.getsockname()[1], "--no-browser")
    assert "does not exist" in refusal("edit", tmp_path / "nothing", "--no-browser")
