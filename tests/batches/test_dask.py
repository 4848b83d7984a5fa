"""A real cluster of two worker processes, on the loopback interface."""

import os
import signal
import socket

import pytest

import tertium
from tertium import Fact, Table

distributed = pytest.importorskip("distributed")

RULES = """(deftemplate order (slot id) (slot size)) (deftemplate unit (slot cents))
    (deftemplate total (slot cents))
    (defrule r (order (size ?n)) (unit (cents ?c)) => (assert (total (cents (div ?c ?n)))))"""


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_the_command_prints_what_it_does_locally(client, cli, write):
    orders = write("order.csv", "id,size\n" + "".join(f"{n},{n % 9}\n" for n in range(40)))
    command = ["batch", write("r.clp", RULES), orders, write("unit.csv", "cents\n840\n")]
    command += ["--by", "id", "--format", "jsonl"]
    local = cli(*command, "--workers", "1")
    remote = cli(*command, "--scheduler", client.scheduler.address)
    assert (remote.returncode, remote.stdout, remote.stderr) == (1, local.stdout, local.stderr)
    assert remote.stdout.count("\n") == 35


def test_a_frame_is_decided_partition_by_partition(client):
    pandas, frames = pytest.importorskip("pandas"), pytest.importorskip("dask.dataframe")
    orders = pandas.DataFrame({"id": [1, 2, 3, 1], "size": [2, 0, 5, 4]})
    result = tertium.loads(RULES, "clips").batch_partitions(
        frames.from_pandas(orders, npartitions=3), Table("unit", [{"cents": 100}]), by="id"
    )
    rows = result.compute().to_dict("records")
    assert sorted((row["_key"], row["cents"]) for row in rows if not row["_error"]) == [
        (1, 25),
        (1, 50),
        (3, 20),
    ]
    assert [row["_key"] for row in rows if "division by zero" in (row["_error"] or "")] == [2]


def test_a_worker_that_is_killed_loses_and_doubles_nothing(client):
    victim = min(client.run(os.getpid).values())
    orders = Table("order", [{"id": n, "size": n % 5 + 1} for n in range(6000)])
    tables = orders, Table("unit", [{"cents": 60}])
    found = []
    for decision in tertium.loads(RULES, "clips").batch(*tables, by="id", scheduler=client):
        if decision.key == 1000:
            os.kill(victim, signal.SIGKILL)
        found.append((decision.key, decision.facts))
    assert found == [(n, [Fact("total", cents=60 // (n % 5 + 1))]) for n in range(6000)]
    assert victim not in client.run(os.getpid).values()


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr("tertium.batching.pools._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        rules = tertium.loads(RULES, "clips")
        with pytest.raises(tertium.InputError, match="cannot reach a Dask scheduler"):
            list(rules.batch(Table("order", [{"id": 1}]), by="id", scheduler=address))


def test_a_scheduler_that_is_lost_in_mid_run(monkeypatch):
    monkeypatch.setattr("tertium.batching.pools._CONNECT_SECONDS", 1)
    orders = Table("order", [{"id": n, "size": 1} for n in range(30_000)])
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        rules = tertium.loads(RULES, "clips")
        decisions = rules.batch(orders, by="id", scheduler=cluster.scheduler_address)
        assert next(decisions).key == 0
    with pytest.raises(tertium.InputError, match="scheduler was lost"):
        list(decisions)
