import re
import signal

import httpx
import pytest

from repgraph import UsageError
from repgraph.lab.demo_store import claim_store
from repgraph.server import LocalServer
from tests.helpers import repgraph_process
from tests.web.conftest import DEADLINE, eventually


def printed(process, pattern):
    return next(found[1] for line in process.stdout if (found := re.search(pattern, line)))


@pytest.mark.server
def test_with_what_it_prints_one_sees_an_attack_arrive_and_decides(tmp_path, monkeypatch):
    monkeypatch.setenv("REPGRAPH_HEAP", "1g")
    monkeypatch.setenv("NEO4J_URI", "not even a URI")  # the demo keeps to its own store
    process = repgraph_process(tmp_path, "demo", "--live", "--port", 0)
    try:
        url, token = printed(process, r"^Console: (http://127\.0\.0\.1:\d+/)$"), printed(process, r"^Token: (\S+)$")
        targets = printed(process, r"^An attack begins: .* \((.*)\)").split(", ")
        with httpx.Client(
            base_url=url, headers={"Authorization": f"Bearer {token}"}, timeout=DEADLINE, trust_env=False
        ) as analyst:
            assert analyst.get("/").headers["content-type"].startswith("text/html")

            def arrived():
                rings = analyst.get("/v1/rings").json()["rings"]
                return [ring for ring in rings if set(ring["targets"]) == set(targets) and ring["size"] == 20]

            [ring] = eventually(arrived, "the streamed ring")
            verdict = {"kind": "ring", "id": ring["id"], "verdict": "fraud", "why": "all new"}
            assert analyst.post("/v1/verdicts", json=verdict).status_code == 200
        process.send_signal(signal.SIGINT)
        assert process.wait(DEADLINE) == 0
        assert "Traceback" not in process.stderr.read()
    finally:
        process.kill()
        process.communicate()
        LocalServer(tmp_path).stop()


def test_a_live_demo_may_follow_a_plain_one_of_its_seed_but_not_the_reverse(tmp_path):
    assert claim_store(tmp_path, 3) == claim_store(tmp_path, 3, live=True) == claim_store(tmp_path, 3, live=True)
    with pytest.raises(UsageError, match="holds a live demo"):
        claim_store(tmp_path, 3)
    with pytest.raises(UsageError, match="another seed"):
        claim_store(tmp_path, 4, live=True)
