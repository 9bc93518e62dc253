"""A real `ppsr serve` process, and a browser's requests without the browser."""

import contextlib
import json
import re
import subprocess
import sys
import time

import psutil
import requests

from dashboard.server.snapshot import asking_tab
from ppsr_core.files.study import open_study

PPSR = (sys.executable, "-m", "ppsr_cli")
PATIENCE_SECONDS = 300


class Visitor:
    """One user, with cookies of their own."""

    def __init__(self, url):
        self.url = url
        self.session = requests.Session()
        self.session.trust_env = False
        self.get("/")

    def get(self, path):
        reply = self.session.get(self.url + path, timeout=PATIENCE_SECONDS)
        reply.raise_for_status()
        return reply

    def post(self, path, body):
        reply = self.session.post(self.url + path, json=body, timeout=PATIENCE_SECONDS)
        reply.raise_for_status()
        return reply

    def command(self, name, /, **values):
        assert self.post(f"/_command/{name}", values).json() == {"problems": []}

    def headline(self):
        """The headline, once the solve has ended."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.get("/_pulse").json()["solving"]:
            assert time.monotonic() < deadline, "the solve never ended"
            time.sleep(0.1)
        return self.get("/_pulse").json()["watches"]["status-changed"]["token"][0]

    def page_files(self):
        """The addresses of the scripts, styles and icon that the page names."""
        return re.findall(r'<(?:script|link)[^>]* (?:src|href)="([^"]+)"', self.get("/").text)


@contextlib.contextmanager
def serving(folder, *arguments, command=PPSR, port=0, **options):
    """Yields the process, with the printed link as its `url`."""
    flags = ["--no-browser", "--port", str(port), "--data-dir", str(folder)]
    process = psutil.Popen(
        [*command, *arguments, *flags], stdout=subprocess.PIPE, text=True, **options
    )
    with process:
        try:
            process.url = re.search(r"http://\S+", process.stdout.readline())[0].rstrip("/")
            yield process
        finally:
            if process.poll() is None:
                process.kill()


@contextlib.contextmanager
def in_tab(name):
    """Calls to a workspace are made as if by that browser tab."""
    token = asking_tab.set(name)
    try:
        yield
    finally:
        asking_tab.reset(token)


def saved_studies(folder):
    return [open_study(path) for path in folder.glob("workspaces/*/studies/*.json")]


def has_saved_proof(folder, periods):
    results = [study.scenario().result for study in saved_studies(folder)]
    return any(each and each.restoration_time == each.lower_bound == periods for each in results)


def solved(*arguments, command=PPSR, **options):
    """The exit code of `ppsr solve --json`, and what it printed."""
    done = subprocess.run(
        [*command, "solve", *arguments, "--json"],
        stdout=subprocess.PIPE,
        timeout=PATIENCE_SECONDS,
        **options,
    )
    return done.returncode, json.loads(done.stdout)


def has_ended(process):
    """An orphan stays a zombie where nothing reaps it, as in a container."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
