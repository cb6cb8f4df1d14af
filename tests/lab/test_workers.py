import subprocess
import sys

import pytest

from sced.lab import workers
from tests.support.build import problems

BUSY = """
import time
from sced.lab.workers import outcomes

def work(shared, task):
    print("started", flush=True)
    time.sleep(30)

if __name__ == "__main__":
    list(outcomes(work, None, {0: 0, 1: 1}, 2, None))
"""


def test_workers_end_when_their_command_is_killed():
    """The workers share the command's output, which ends only when they all have."""
    with subprocess.Popen([sys.executable, "-c", BUSY], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as command:
        assert all(b"started" in command.stdout.readline() for _ in range(2))
        command.kill()
        assert command.communicate(timeout=15)[0].strip() == b""


@pytest.fixture
def cluster(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_POLL_SECONDS", 0.05)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    impatient = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "1s"})
    with impatient, distributed.LocalCluster(n_workers=0, **local) as cluster:
        yield cluster


def test_a_cluster_without_workers_gets_a_plain_message(cluster, monkeypatch):
    monkeypatch.setattr(workers, "_WORKERLESS_SECONDS", 0.2)
    assert "has had no workers" in problems(list, workers.outcomes(max, 1, {0: 2}, None, cluster.scheduler_address))


def test_a_scheduler_that_dies_gets_a_plain_message(cluster, monkeypatch):
    count = workers._worker_count

    def dying(client, address):
        cluster.sync(cluster.scheduler.close)
        return count(client, address)

    monkeypatch.setattr(workers, "_worker_count", dying)
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 1)
    tasks = workers.outcomes(max, 1, {0: 2}, None, cluster.scheduler_address)
    assert "lost the Dask scheduler" in problems(list, tasks)
