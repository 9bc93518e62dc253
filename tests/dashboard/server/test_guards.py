"""Flask's test client sends these headers straight to the application, over no socket."""

import re

import pytest

from dashboard.server.page_files import page_files
from dashboard.server.sessions import COOKIE
from dashboard.web import create_server

OWN = "http://localhost"


def every_route(app):
    for rule in app.url_map.iter_rules():
        for method in rule.methods:
            yield method, re.sub(r"<[^>]+>", "x", rule.rule)


def statuses(app, **request):
    client = app.test_client()
    return {
        client.open(path, method=method, **request).status_code for method, path in every_route(app)
    }


@pytest.fixture
def local(server_state):
    return create_server(server_state)


@pytest.fixture
def shared(server_state):
    return create_server(server_state, "classroom.invalid")


def test_on_loopback_every_route_refuses_a_foreign_host_or_origin(local, server_state):
    hosts = ["other.invalid", "localhost.other.invalid", "127.0.0.1.invalid", "x@localhost", "["]
    origins = ["http://other.invalid", "null", "http://localhost:1"]
    for headers in (
        *({"Host": host} for host in hosts),
        *({"Origin": origin} for origin in origins),
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ):
        assert statuses(local, headers=headers) == {403}, headers
    assert server_state.workspaces() == []


def test_on_loopback_its_own_names_and_links_from_elsewhere_are_served(local):
    for headers in (
        *({"Host": host, "Origin": f"http://{host}"} for host in ("127.0.0.1:8050", "[::1]:80")),
        {"Origin": OWN},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
    ):
        assert local.test_client().get("/", headers=headers).status_code == 200, headers


def test_off_loopback_every_route_demands_the_token(shared, server_state):
    for query in ({}, {"token": ""}, {"token": server_state.token[:-1]}, {"token": "é"}):
        assert statuses(shared, query_string=query) == {403}, query
    assert server_state.workspaces() == []


def test_the_link_lets_a_browser_in_and_takes_the_token_off_the_address(shared, server_state):
    client = shared.test_client()
    assert client.get(server_state.link("/?view=train")).location == "/?view=train"
    assert client.get("/_pulse").status_code == 200
    foreign = {"Origin": "http://other.invalid"}
    assert client.post("/_command/stop", json={}, headers=foreign).status_code == 403


def test_the_browser_is_told_to_ask_no_other_host(local):
    policy = local.test_client().get("/").headers["Content-Security-Policy"]
    sources = {source for part in policy.split(";") for source in part.split()[1:]}
    assert policy.startswith("default-src")
    assert sources <= {"'self'", "data:", "blob:", "'unsafe-inline'", "'unsafe-eval'"}


def test_the_environment_cannot_turn_debug_mode_on(server_state, monkeypatch):
    for name in ("FLASK_DEBUG", "DASH_DEBUG", "DASH_UI", "DASH_HOT_RELOAD"):
        monkeypatch.setenv(name, "true")
    app = create_server(server_state)
    page = app.test_client().get("/").text
    assert not app.debug
    assert '"ui":false' in page and "hot_reload" not in page


def test_no_path_leads_out_of_the_assets(local):
    client = local.test_client()
    for path in (
        "/assets/../app.py",
        "/assets/%2e%2e/app.py",
        "/assets/..%5capp.py",
        "/_dash-component-suites/dash/../dashboard/app.py",
        "/_dash-component-suites/dashboard/app.py",
    ):
        assert "create_app" not in client.get(path).text, path


def test_a_cookie_cannot_name_a_folder_or_another_workspace(local, server_state):
    owner = local.test_client()
    owner.get("/_pulse")
    (theirs,) = server_state.workspaces()
    for cookie in ("../../escaped", theirs.id):
        client = local.test_client()
        client.set_cookie(COOKIE, cookie)
        client.post("/_command/branch", json={"name": "Intruder"})
    server_state.save_all()
    assert len(theirs.snapshot().study.scenarios) == 1
    assert {each.folder.parent for each in server_state.workspaces()} == {
        server_state.folder / "workspaces"
    }
    assert [path.name for path in server_state.folder.parent.iterdir()] == [
        server_state.folder.name
    ]
    assert owner.get_cookie(COOKIE).http_only


def test_the_pages_own_files_need_the_token_too(shared, server_state):
    client = shared.test_client()
    addresses = [file.address for file in page_files().values()] + ["/_player.js", "/_player.css"]
    assert {client.get(address).status_code for address in addresses} == {403}
    client.get(f"/?token={server_state.token}")
    assert {client.get(address).status_code for address in addresses} == {200}
    assert "ppsrPlayer" in client.get("/_player.js").text
