"""The JSON API: whom it answers, what it refuses, and what it keeps."""

import http.client
import json
import tomllib

import httpx
import pytest

from tests.builders import CASES
from tests.web.serving import LOOP, branched_files, serving, state_after_search, upload

HOLD = {"keys": {"do": "hold-at-platforms"}}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("workspace")) as client:
        yield client


@pytest.fixture
def client(served):
    served.post("open", json={"id": "bundled/starter"}).raise_for_status()
    return served


def refusal(response, status=422):
    assert response.status_code == status
    return response.json()["error"]


@pytest.mark.parametrize("path", ["/", "/static/main.js", "/api/state", "/api/openapi.json"])
def test_the_token_or_its_cookie_is_needed(served, path):
    origin = served.address.split("/?")[0]
    with httpx.Client(base_url=origin, trust_env=False) as browser:
        assert browser.get(path).status_code == 403
        assert browser.get(path, params={"token": "é"}).status_code == 403
        assert "HttpOnly; SameSite=Strict" in browser.get(served.address).headers["set-cookie"]
        assert browser.get(path).status_code == 200


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "metro.example"},
        {"Origin": "http://metro.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_site_is_refused_even_with_the_token(served, header):
    refusal(served.get("state", headers=header), 403)


def test_a_large_upload_is_refused_before_it_is_read(served):
    connection = http.client.HTTPConnection(served.base_url.host, served.base_url.port)
    headers = {"Authorization": served.headers["Authorization"], "Content-Length": "200000001"}
    connection.request("POST", "/api/uploads?name=feed.zip", headers=headers)
    response = connection.getresponse()
    assert response.status == 413
    assert "200 MB" in json.load(response)["error"]["message"]
    connection.close()


def test_no_request_names_a_file_outside_the_workspace(client, tmp_path):
    feed, counts = branched_files(tmp_path)
    refusal(client.post("open", json={"id": str(CASES / "closure.toml")}), 404)
    refusal(client.patch("assumptions", json={"demand.od": str(counts)}))
    refusal(client.post("search/again", json={"realtime": str(counts)}))
    assert "--realtime" in refusal(client.post("search/again", json={"realtime": True}))["message"]

    scenario = LOOP.split("[demand.counts]")[0] + f'[demand]\nod = "{counts.as_posix()}"'
    opened = client.post("open", json={"uploads": [upload(client, "own.toml", scenario)]})
    assert "did not come with it" in refusal(opened)["message"]

    request = {"feed": str(feed), "route": "R", "start": "08:00", "end": "09:00"}
    assert refusal(client.post("import", json=request))["field"] == "feed"
    request["feed"] = upload(client, "feed.zip", feed.read_bytes())
    for setting in (f"demand.od={counts}", f"demand={{aliases=['{counts}']}}"):
        refused = refusal(client.post("import", json=request | {"settings": [setting]}))
        assert "cannot name a file" in refused["message"]


def test_an_upload_keeps_only_the_last_part_of_its_name(client):
    feed = upload(client, "../../feed.zip", b"no zip")
    assert refusal(client.get(f"uploads/{feed}/routes"))["message"].startswith("feed.zip")


@pytest.mark.parametrize(
    ("method", "path", "body", "field"),
    [
        ("PATCH", "assumptions", {"rules.capacity": 0}, "rules.capacity"),
        ("PATCH", "assumptions", {"rules.capacity": None}, "rules.capacity"),
        ("PUT", "orders", {"orders": [{"keys": {"do": "turn", "at": "Nowhere"}}]}, "at"),
        ("PUT", "orders", {"orders": [{"keys": {"do": "dwell", "dwell_s": None}}]}, "dwell_s"),
        ("PUT", "orders", {"orders": 3}, "orders"),
        ("PUT", "incidents", {"incidents": [{"start": "8"}]}, "disruption.start"),
        ("POST", "search/again", {}, "now"),
    ],
)
def test_bad_input_names_its_field_and_changes_nothing(client, method, path, body, field):
    before = client.get("state").json()
    assert refusal(client.request(method, path, json=body))["field"] == field
    assert client.get("state").json() == before


def test_a_new_length_keeps_the_orders_and_a_new_place_does_not(client):
    [incident] = client.put("orders", json={"orders": [HOLD]}).json()["scenario"]["incidents"]
    assert incident["duration_s"] == 30 * 60
    longer = client.put("incidents", json={"incidents": [incident | {"duration_s": 2400}]}).json()
    assert len(longer["orders"]) == 1
    moved = client.put("incidents", json={"incidents": [incident | {"to": "Stadium"}]}).json()
    assert not moved["orders"]
    assert moved["baseline"]["is_current"]
    assert client.post("undo").json()["orders"] == longer["orders"]
    assert not client.post("redo").json()["orders"]


def test_the_baseline_follows_the_scenario_unless_it_is_pinned(client):
    def differences():
        return [
            each["difference"] for each in client.get("result?replications=1").json()["figures"]
        ]

    state = client.patch("assumptions", json={"demand.scale": 1.5}).json()
    assert state["warnings"] == ["Demand is 150% of the passenger counts."]
    assert not any(differences())
    client.post("pin", json={})
    state = client.patch("assumptions", json={"demand.scale": 1}).json()
    assert state["baseline"]["differences"] == ["Its demand is 150%."]
    assert any(differences())
    client.post("pin", json={"no_action": True})
    assert not any(differences())


def test_an_incident_must_touch_the_period(client):
    [incident] = client.get("state").json()["scenario"]["incidents"]
    answer = client.put("incidents", json={"incidents": [incident | {"start": "20:10"}]})
    assert refusal(answer)["field"] == "start"


def test_a_switch_does_not_change_the_past(client):
    turn = {"keys": {"do": "turn", "at": "Market"}}
    client.put("orders", json={"orders": [turn]})
    client.post("search/again", json={"now": "08:15"})
    found = state_after_search(client)
    off = [{"keys": row["keys"], "on": False} for row in found["orders"]]
    state = client.put("orders", json={"orders": off}).json()
    [kept] = tomllib.loads(client.get("downloads/brief.toml").text)["order"]
    assert (kept["do"], kept["cancelled"]) == ("turn", "08:15")
    assert not state["warnings"]
    assert "Cancel the order to turn back" in client.get("order-sheet").text
    assert refusal(client.post("search/again", json={"now": "08:05"}))["field"] == "now"
    state = client.patch("assumptions", json={"rules.capacity": 555}).json()
    assert "Plan again" in state["warnings"][-1]
    [incident] = state["scenario"]["incidents"]
    over = client.put("incidents", json={"incidents": [incident | {"duration_s": 120}]})
    assert "still going on at 08:15" in refusal(over)["message"]

    client.put("orders", json={"orders": [{"keys": row["keys"]} for row in found["orders"]]})
    capacity = found["scenario"]["values"]["rules.capacity"]
    state = client.patch("assumptions", json={"rules.capacity": capacity}).json()
    assert state["advice"] == found["advice"] is not None


def test_the_worst_off_are_those_whom_the_incident_delays(client):
    client.patch("assumptions", json={"demand.scale": 4, "line.safe_crowd": []})
    client.put("incidents", json={"incidents": []})
    result = client.get("result?replications=1").json()
    assert max(each["delayed_15_min"] for each in result["platforms"]) > 100
    assert not result["worst_off"]
    assert "No safe limit" in result["cautions"][0]
    assert any("Even on a normal day" in each for each in result["cautions"])


def test_a_response_plan_is_not_a_scenario(client):
    files = [upload(client, "brief.toml", '[[order]]\ndo = "hold-at-platforms"')]
    assert "not a scenario" in refusal(client.post("open", json={"uploads": files}))["message"]


def test_a_newer_search_replaces_an_older_one(client):
    client.post("search")
    files = [
        upload(client, each.name, each.read_bytes())
        for each in (CASES / "closure.toml", CASES / "closure.csv")
    ]
    assert client.post("open", json={"uploads": files}).json()["search"]["status"] == "cancelled"
    client.post("search")
    state = state_after_search(client)
    assert state["search"]["status"] == "done"
    assert "closure" in state["source"]


def test_a_saved_scenario_and_the_work_outlive_the_server(tmp_path):
    with serving(tmp_path) as client:
        refusal(client.get("result"), 409)
        client.post("open", json={"id": "bundled/starter"})
        client.patch("assumptions", json={"rules.capacity": 555})
        client.put("orders", json={"orders": [HOLD | {"on": False}]})
        client.post("scenarios", json={"name": "../My line"})
    with serving(tmp_path) as client:
        assert [each["on"] for each in client.get("state").json()["orders"]] == [False]
        opened = client.post("open", json={"id": "saved/My-line"}).json()
        assert opened["scenario"]["values"]["rules.capacity"] == 555


def test_the_manual_lists_every_route(served):
    manual = (CASES.parents[1] / "docs/reference/web-api.md").read_text("utf-8")
    for path, methods in served.get("openapi.json").json()["paths"].items():
        for method in methods:
            assert f"`{method.upper()} {path}" in manual
