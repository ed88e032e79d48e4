"""Run `jaxpdel desk` as a process, and talk to it as its page does."""

import http.client
import json
import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from typing import NamedTuple

JAXPDEL = [sys.executable, "-m", "jaxpdel"]


class Answer(NamedTuple):
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class ServedDesk:
    def __init__(self, process):
        self.process = process
        while not (found := re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())):
            assert process.poll() is None
        self.port = int(found[1])

    def request(self, method, path, body=None, **headers):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            named = {name.replace("_", "-"): value for name, value in headers.items()}
            connection.request(method, path, body, named)
            response = connection.getresponse()
            return Answer(response.status, dict(response.headers), response.read())

    def get(self, path, **headers):
        return self.request("GET", path, **headers)

    def post(self, action, headers=None, **fields):
        body = json.dumps({"version": self.get("/api/version").json} | fields)
        headers = {"Content_Type": "application/json"} | (headers or {})
        return self.request("POST", f"/api/{action}", body, **headers)

    def ended_planning(self):
        while (planning := self.get("/api/planning").json)["status"] == "running":
            time.sleep(0.05)
        return planning

    def new_plan(self, time=0):
        assert self.post("start_planning", time=time, effort=0.1).status == 200
        return self.ended_planning()


@contextmanager
def served(program, path, *options, **popen):
    words = [*program, "desk", str(path), "port=0", "browser=false", *options]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, **popen) as process:
        try:
            yield ServedDesk(process)
        finally:
            process.kill()
