"""What the server answers while it is still loading Dash."""

from concurrent.futures import Future

from werkzeug.test import Client

from dashboard import web
from dashboard.server.page_files import page_files
from dashboard.server.page_head import head_first, page_head


def test_the_head_comes_first_and_only_with_the_token(server_state):
    early, loading = web._guarded(server_state, "classroom.invalid"), Future()
    client, script = Client(head_first(early, loading)), page_files()["plotly.js"]
    assert [client.get(path).status_code for path in ("/", script.address)] == [403, 403]

    assert client.get(f"/?token={server_state.token}").status_code == 302
    assert client.get(script.address).data == script.contents
    parts = client.get("/").iter_encoded()
    assert next(parts).decode() == page_head()

    loading.set_result(web.create_server(server_state, "classroom.invalid"))
    rest = b"".join(parts).decode()
    assert (
        "<head>" not in rest and "DashRenderer" in rest and page_files()["page.js"].address in rest
    )
    assert "ppsrPlayer" in client.get("/_player.js").text
