"""The requests that the page makes, without the cost of a browser to make them."""

import http.client
import json
import re
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any
from urllib.parse import urlsplit

# As assets/pulse.js paces itself.
_QUICKEST, _SOLVING, _IDLE = 0.08, 0.25, 1.5
_CONNECTIONS = 6


class SimulatedPage:
    """Polls, and runs each server callback whose watch has changed. `times` has every request."""

    def __init__(self, url: str, view: str = "plan") -> None:
        self.times: list[float] = []
        self.failures: list[str] = []
        self.view = view
        self.solving = True
        self.headline = ""
        self._address = urlsplit(url).netloc
        self._cookie = self._grid_key = ""
        self._local = threading.local()
        self._pool = ThreadPoolExecutor(_CONNECTIONS - 1)
        self._seen: dict[str, str] = {}
        self._drawing: dict[str, list[Future[bytes]]] = {}
        self._pause = _QUICKEST
        self._mounted: set[str] = set()
        files = re.findall(rb'<(?:script|link)[^>]* (?:src|href)="([^"]+)"', self._ask("/"))
        list(self._pool.map(self._ask, (file.decode() for file in files)))
        self._props = dict(_props_in(json.loads(self._ask("/_dash-layout"))))
        callbacks = json.loads(self._ask("/_dash-dependencies"))
        self._callbacks = [each for each in callbacks if not each.get("clientside_function")]

    def command(self, name: str, /, **values: Any) -> bool:
        """Whether it went through."""
        reply = self._ask(f"/_command/{name}", values)
        self._pause = 0
        return b'"problems":[]' in reply

    def answered(self, name: str, /, **values: Any) -> float:
        """The seconds from a command until the page has all that it draws in reply."""
        began = time.perf_counter()
        if not self.command(name, **values):
            self.failures.append(f"{name} was turned down")
        # A drawing that is under way holds the next one up, as it does in the page.
        self._wait_for_drawing()
        self.beat()
        self._wait_for_drawing()
        return time.perf_counter() - began

    def text(self, path: str) -> str:
        return self._ask(path).decode("utf-8-sig")

    def token(self, store: str) -> Any:
        return json.loads(self._seen[store])

    def beat(self) -> None:
        """Wait as the page would, then ask what has changed."""
        time.sleep(self._pause)
        if self.view not in self._mounted:
            self._mount(self.view)
        pulse = json.loads(self._ask(f"/_pulse?view={self.view}"))
        self.solving = pulse["solving"]
        self.headline = pulse["watches"]["status-changed"]["token"][0]
        stamps = {store: json.dumps(watch["token"]) for store, watch in pulse["watches"].items()}
        self._seen = {store: self._seen[store] for store in self._seen.keys() & stamps.keys()}
        changed = [store for store in stamps if self._seen.get(store) != stamps[store]]
        for store in changed:
            if all(future.done() for future in self._drawing.get(store, ())):
                self._seen[store] = self._props[store, "data"] = stamps[store]
                self._drawing[store] = [
                    self._pool.submit(self._call, callback, store)
                    for callback in self._callbacks
                    if {"id": store, "property": "data"} in callback["inputs"]
                ]
                if store == "network-changed":
                    self._drawing[store] = [self._pool.submit(self._fetch_scene)]
        slower = min(max(self._pause, _QUICKEST) * 1.5, _SOLVING if self.solving else _IDLE)
        self._pause = _QUICKEST if changed else slower

    def close(self) -> None:
        self._pool.shutdown()

    def _wait_for_drawing(self) -> None:
        for future in (each for futures in self._drawing.values() for each in futures):
            future.result()

    def _fetch_scene(self) -> bytes:
        reply = self._ask(f"/_scene?have={self._grid_key}")
        self._grid_key = json.loads(reply)["key"]
        return reply

    def _mount(self, view: str) -> None:
        output = f"view-panel-{view}.children"
        callback = next(each for each in self._callbacks if each["output"] == output)
        self._props |= _props_in(json.loads(self._call(callback, callback["inputs"][0]["id"])))
        self._mounted.add(view)

    def _call(self, callback: dict[str, Any], store: str) -> bytes:
        def filled(items: list[dict[str, str]]) -> list[dict[str, Any]]:
            return [each | {"value": self._props.get(tuple(each.values()))} for each in items]

        names = [name.rsplit(".", 1) for name in callback["output"].strip(".").split("...")]
        outputs = [{"id": id, "property": name} for id, name in names]
        request = {
            "output": callback["output"],
            "outputs": outputs if callback["output"].startswith("..") else outputs[0],
            "inputs": filled(callback["inputs"]),
            "state": filled(callback["state"]),
            "changedPropIds": [f"{store}.data"],
        }
        reply = self._ask("/_dash-update-component", request)
        if b"a fault in ppsr" in reply:
            self.failures.append(callback["output"])
        # A grid tells the server which drawing it holds, so that this is sent only once.
        if scene := re.search(r"([\w-]+)-scene\.data", callback["output"]):
            drawn = json.loads(reply or "{}").get("response", {}).get(f"{scene[1]}-scene")
            if drawn:
                self._props[f"{scene[1]}-have", "data"] = drawn["data"].get("key")
        return reply

    def _ask(self, path: str, body: dict[str, Any] | None = None) -> bytes:
        headers = {"Cookie": self._cookie, "Content-Type": "application/json"}
        request = ("GET", path, None) if body is None else ("POST", path, json.dumps(body))
        began = time.perf_counter()
        try:
            self._local.connection.request(*request, headers)
            reply = self._local.connection.getresponse()
        except (AttributeError, ConnectionError):
            # This thread has no connection yet, or the server has closed an idle one.
            self._local.connection = http.client.HTTPConnection(self._address, timeout=120)
            self._local.connection.request(*request, headers)
            reply = self._local.connection.getresponse()
        data = reply.read()
        self.times.append(time.perf_counter() - began)
        self._cookie = reply.getheader("Set-Cookie", self._cookie).split(";")[0]
        if reply.status >= 400:
            self.failures.append(f"{reply.status} from {path}")
        return data


def _props_in(node: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(node, dict) and isinstance(id := node.get("props", {}).get("id"), str):
        yield from (((id, name), value) for name, value in node["props"].items())
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _props_in(child)
