"""What the server opens, gives out and refuses."""

import re
import socket

import pytest

import sced
from sced.explorer.server import USUAL_PORT, listening
from sced.io.samples import copy_sample
from tests.support.build import ROOT, SAMPLES, lmps
from tests.support.explorer import Explorer, prices


def test_every_sample_is_offered(explorer):
    assert set(SAMPLES) <= {name for name, _, _ in explorer.client.get("/catalogue").json["cases"]}


def test_each_lesson_of_the_course_links_to_its_case_and_question(explorer):
    lessons = explorer.client.get("/catalogue").json["lessons"]
    sections = re.split(r"^## \d+\. ", (ROOT / "docs" / "course.md").read_text("utf-8"), flags=re.MULTILINE)[1:]
    assert len(sections) == len(lessons)
    for section, (name, lesson) in zip(sections, lessons.items(), strict=True):
        assert f"(http://127.0.0.1:{USUAL_PORT}/?lesson={name})" in section
        assert section.splitlines()[0] == lesson["question"]
        state = explorer.state(f"?lesson={name}")
        assert state["lesson"] == name and re.search(rf"\b{state['case']}\b", section)
        assert (state["subject"]["kind"] != "market") == ("show=" in lesson["address"])


@pytest.mark.parametrize(
    "address",
    [
        "case=texas&rules=ercot-2025&swcap=4000&branches.TYLER-LUFKIN.in_service=false&load_scale=1.1",
        "case=load_pocket&mitigation=none&offers.PEAKER_1.markup=7",
        "case=battery&run=19:30&reserve_offers.PEAKER.markup=12",
        "case=texas_day&run=17:05&limit_scale=0.9",
        "case=shift_factors&run=17:10&limit.COAST_IMPORT=180",
    ],
)
def test_the_downloads_last_run_has_the_prices_shown(explorer, cli, tmp_path, address):
    assert cli("run", explorer.downloaded(address, tmp_path / "saved"), "--out", "result").code == 0
    last = sced.load_result("result").lmps.drop_duplicates("bus", keep="last").set_index("bus").lmp
    assert last.to_dict() == pytest.approx(prices(explorer.state(address)), abs=0.005)


def test_the_users_files_are_read_once_and_never_written(tmp_path):
    folder = tmp_path / "mine"
    copy_sample("shortage", folder)
    (folder / "case.toml").write_text('format = 1\nfip = 4.0\nrules = "low.toml"\n')
    (folder / "low.toml").write_text("swcap = 2500\n")

    def contents():
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}

    before, explorer = contents(), Explorer(sced.load_case(folder))
    state = explorer.state("", edits={"load_scale": "1.01"})
    saved = explorer.downloaded(state["address"], tmp_path / "saved")
    assert contents() == before

    (folder / "low.toml").unlink()
    assert state["case"] == "./mine"
    assert prices(explorer.state("load_scale=1.02")) == lmps(sced.run(saved)) == {"SYSTEM": 2501}


def test_no_other_file_can_be_named(explorer, tmp_path):
    copy_sample("three_bus", tmp_path / "other")
    (tmp_path / "rules.toml").write_text("swcap = 2500\n")
    assert "unknown case" in explorer.ask("", view={"case": str(tmp_path / "other")})["errors"][0]
    for key in ("rules", "mitigation", "extends", "network"):
        assert explorer.ask("", edits={key: str(tmp_path / "rules.toml")})["errors"]
    assert explorer.client.get("/static/../server.py").status_code == 404


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8765", "Origin": "http://127.0.0.1:8765"}, 200),
        ({"Host": "localhost:8765"}, 200),
        ({"Host": "other.example:8765"}, 403),
        ({"Host": "127.0.0.1.other.example:8765"}, 403),
        ({"Host": "127.0.0.1:8765", "Origin": "http://other.example"}, 403),
        ({"Host": "127.0.0.1:8765", "Origin": "http://127.0.0.1:9999"}, 403),
        ({"Host": "127.0.0.1:8765", "Origin": "null"}, 403),
    ],
)
def test_only_its_own_host_and_origin_are_answered(explorer, headers, status):
    request = {"headers": headers, "environ_overrides": {"SERVER_PORT": "8765"}}
    assert explorer.client.get("/catalogue", **request).status_code == status
    assert explorer.client.post("/state", json={"address": ""}, **request).status_code == status


def test_a_request_must_be_small_and_be_json(explorer):
    assert explorer.client.post("/state", json={"address": "x" * 300_000}).status_code == 413
    assert explorer.client.post("/state", data={"address": ""}).status_code == 415
    assert explorer.client.post("/state", data="{", content_type="application/json").status_code == 400
    assert "over 1,000 edits" in explorer.ask("", edits={f"key{number}": "1" for number in range(1001)})["errors"][0]


def test_it_listens_on_loopback_and_the_page_may_load_nothing_else(explorer):
    server = listening(None, 0)
    server.close()
    assert server.effective_host == "127.0.0.1"
    with explorer.client.get("/") as page:
        assert "default-src 'none'; script-src 'self'; connect-src 'self'" in page.headers["Content-Security-Policy"]


def test_the_command_refuses_a_taken_port_and_a_missing_case(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, err = cli("serve", "--port", taken.getsockname()[1], "--no-browser")
    assert code == 2 and "it is in use. Give another --port." in err
    code, _, err = cli("serve", "three_buss", "--no-browser")
    assert code == 2 and "three_bus" in err
