"""The command `desk`, as a process on the loopback address."""

import signal
import socket

import pytest

from jaxpdel.desk.server import listening
from tests.desk.district import write_district
from tests.desk.serving import JAXPDEL, served


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    """A desk that the tests only look at, or on which they try what it must refuse."""
    district = write_district(tmp_path_factory.mktemp("served") / "district")
    with served(JAXPDEL, district, f"plan={district.parent}/orders.csv") as desk:
        version = desk.get("/api/version").json
        yield desk
        assert desk.get("/api/version").json == version


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "elsewhere.example:{port}", "Origin": "http://elsewhere.example:{port}"},
        {"Host": "127.0.0.1.elsewhere.example:{port}"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ],
    ids=str,
)
def test_other_hosts_and_sites_are_refused(unchanged, headers):
    headers = {name: value.format(port=unchanged.port) for name, value in headers.items()}
    for path in ("/", "/api/state", "/dispatch.xlsx"):
        assert unchanged.get(path, **headers).status == 403
    assert unchanged.post("enter", headers, kind="report", row=0).status == 403


def test_its_own_page_is_answered_under_both_names(unchanged):
    for name in ("127.0.0.1", "localhost"):
        host = f"{name}:{unchanged.port}"
        own = {"Host": host, "Origin": f"http://{host}", "Sec_Fetch_Site": "same-origin"}
        answer = unchanged.get("/", **own)
        assert answer.status == 200
        assert "frame-ancestors 'none'" in answer.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    "path",
    [
        "/sites.csv",
        "/desk/plan.csv",
        "/static/../server.py",
        "/static/%2e%2e/server.py",
        "/api/enter",
    ],
)
def test_no_other_file_is_served(unchanged, path):
    assert unchanged.get(path).status in (404, 405)


def test_what_is_no_entry_is_refused_with_a_reason(unchanged):
    assert unchanged.post("undo", {"Content_Type": "text/plain"}).status == 415
    for body in ("[]", "{"):
        answer = unchanged.request("POST", "/api/enter", body, Content_Type="application/json")
        assert (answer.status, bool(answer.json["error"])) == (400, True)
    assert unchanged.post("enter", kind=["report"]).json["error"].startswith("kind: must be one of")
    assert unchanged.post("enter", kind="report", row=0, version="old").status == 409
    assert len(unchanged.post("enter", kind="book", time=1).json["unreported"]) == 2
    assert unchanged.post("accept").json["error"].startswith("there is no new plan")
    assert unchanged.get("/review.html").body == b"nothing has been booked yet"


def test_the_orders_come_as_a_page_and_a_workbook(unchanged):
    page = unchanged.get("/orders.html")
    assert (b"North" in page.body, "sandbox" in page.headers["Content-Security-Policy"]) == (
        True,
    ) * 2
    assert unchanged.get("/dispatch.xlsx").body[:2] == b"PK"


def test_a_plan_counts_once_it_is_accepted_and_then_survives_a_kill(district):
    with served(JAXPDEL, district) as desk:
        first = desk.new_plan()
        assert (first["before"]["met"], first["after"]["met"]) == (0, 1)
        assert not desk.get("/api/state").json["has_orders"]

        desk.post("enter", kind="need", site="South", time=0, amounts=[0, 10])
        assert desk.get("/api/planning").json == {"status": "outdated"}
        assert desk.post("accept", id=first["id"]).status == 400

        assert desk.post("start_planning", time=0, effort=100).status == 200
        desk.post("stop_planning")
        stopped = desk.ended_planning()
        assert stopped["was_stopped"]
        assert desk.post("accept", id=first["id"]).status == 409
        assert desk.post("accept", id=stopped["id"]).status == 200
    with served(JAXPDEL, district) as desk:
        assert desk.get("/api/state").json["outcome"]["met"] == stopped["after"]["met"] > 0
        desk.process.send_signal(signal.SIGINT)
        assert desk.process.wait(30) == 0


def test_it_listens_on_the_loopback_address_alone(desk, monkeypatch):
    bound, create = [], socket.create_server
    monkeypatch.setattr("socket.create_server", lambda at: bound.append(at) or create(at))
    with listening(desk, 0) as server:
        port = int(server.address.split(":")[2].strip("/"))
        with listening(desk, port, or_any=True) as second:
            assert second.address != server.address
    assert {host for host, _ in bound} == {"127.0.0.1"}


def test_wrong_options_and_tables_get_one_message(cli, district):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in cli("desk", district, f"port={taken.getsockname()[1]}")[2]
    assert "option port: must be a whole number" in cli("desk", district, "port=99999")[2]
    assert "give a folder" in cli("desk")[2]
    (empty := district.parent / "empty").mkdir()
    assert "the table sites.csv is missing" in cli("desk", empty)[2]
    assert list(empty.iterdir()) == []


def test_a_bundled_instance_is_copied_and_the_browser_is_opened(cli, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr("jaxpdel.desk.server.Server.run", lambda _, **how: opened.append(how))
    code, said, _ = cli("desk", "valley", "port=0")
    assert (code, opened) == (0, [{"open_browser": True}])
    assert "the desk is at http://127.0.0.1:" in said
    assert (tmp_path / "valley" / "sites.csv").exists()
