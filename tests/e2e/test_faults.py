"""A lost process is named, output is never partial, and no table is lost."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from copy import copy
from pathlib import Path

import pytest

from clusters import LocalCluster
from harness import wait_until

JOBS = {
    "load": ["cluster", "load", "new", "../t.csv"],
    "sort": ["sort", "--table", "t", "-k", "key", "--fidelity", "cycle",
             "-o", "out"],
    "join": ["sql", "SELECT a.id, b.key FROM t a JOIN t b USING (customer)",
             "--fidelity", "cycle", "-o", "out"],
}
TOTAL = ["sql", "SELECT count(*), sum(amount) FROM t"]


def reads_a_partition(pid):
    try:
        return any("(deleted)" in str(link) or link.suffix == ".partition"
                   for link in map(Path.readlink,
                                   Path(f"/proc/{pid}/fd").iterdir()))
    except OSError:
        return False


def interrupt(cluster, job, strike, node, **options):
    """Strikes while `job` is under way on `node`; returns its message."""
    omegasim = cluster.omegasim
    for _ in range(20):
        wait_until(lambda: not reads_a_partition(node))
        # A stopped process is hung up on if its group loses its parent.
        client = omegasim.start(*JOBS[job], *cluster.where,
                                start_new_session=True, **options)
        if catch(client, node, job == "load"):
            break
        assert client.wait() == 0, client.stderr.read()
        if job == "load":
            cluster.run("cluster", "drop", "new")
        (omegasim.folder / "out").unlink(missing_ok=True)
    else:
        pytest.fail("the job always slipped by")
    strike()
    client.send_signal(signal.SIGCONT)
    message = client.communicate(timeout=60)[1].decode()
    assert client.returncode == 1, message
    assert not (omegasim.folder / "out").exists()
    return message


def catch(client, node, settle):
    """Runs `client` in bursts, and leaves it stopped in the midst of its job.

    A load goes on without its client once all is sent, so it must `settle`.
    """
    while client.poll() is None:
        client.send_signal(signal.SIGSTOP)
        time.sleep(0.005)
        if reads_a_partition(node):
            time.sleep(2 * settle)
            if reads_a_partition(node):
                return True
        client.send_signal(signal.SIGCONT)
        time.sleep(0.002)
    return False


def suffer(cluster, number, role, job, total):
    coordinator, _, node = (p["pid"] for p in cluster.status()["processes"])
    victim = node if role == "node" else coordinator
    message = interrupt(cluster, job, lambda: os.kill(victim, number), node)
    assert (f"node 1 (pid {node}" if role == "node"
            else "the coordinator at") in message
    if number == signal.SIGSTOP:
        os.kill(victim, signal.SIGCONT)
    cluster.up()
    assert cluster.tables() == {"t": 300000}
    assert cluster.run(*TOTAL) == total


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_each_kind_of_process_during_each_kind_of_job(omegasim, number):
    total = omegasim.run(*TOTAL, "-t", omegasim.gen("t.csv", 300000))
    # Side by side, since a frozen process takes twelve seconds to tell.
    with ExitStack() as stack, ThreadPoolExecutor(6) as pool:
        cases = []
        for role in ("node", "coordinator"):
            for job in JOBS:
                own = copy(omegasim)
                own.folder = omegasim.folder / (role + job)
                own.folder.mkdir()
                cluster = stack.enter_context(
                    closing(LocalCluster(own, "--modules", 2)))
                cluster.run("cluster", "load", "t", "../t.csv")
                cases.append((cluster, number, role, job, total))
        list(pool.map(lambda case: suffer(*case), cases))


def test_a_coordinator_freezes_behind_a_full_tcp_stream(omegasim,
                                                        spread_cluster):
    cluster = spread_cluster
    omegasim.gen("t.csv", 300000)
    omegasim.folder /= "client"
    omegasim.folder.mkdir()
    coordinator = cluster.daemons[0]
    message = interrupt(cluster, "load",
                        lambda: coordinator.send_signal(signal.SIGSTOP),
                        cluster.daemons[2].pid, prefix=cluster.inside(0))
    coordinator.send_signal(signal.SIGCONT)
    assert "the coordinator at" in message
    cluster.up()
    assert cluster.tables() == {}


def test_a_cut_link_and_a_node_that_comes_back_elsewhere(omegasim,
                                                         spread_cluster):
    cluster = spread_cluster
    cluster.run("cluster", "load", "t", omegasim.gen("t.csv", 300000))
    total = cluster.run(*TOTAL)
    message = interrupt(cluster, "sort",
                        lambda: cluster.ip(0, "link set port2 down"),
                        cluster.daemons[2].pid, prefix=cluster.inside(0))
    assert "node 1 (" in message and "192.0.2.3" in message
    cluster.daemons[2].kill()
    cluster.ip(2, "addr flush dev wire")
    cluster.ip(2, "addr add 192.0.2.77/24 dev wire")
    cluster.ip(0, "link set port2 up")
    cluster.start_node(2)
    cluster.up()
    assert "192.0.2.77" in cluster.status()["processes"][2]["address"]
    assert cluster.run(*TOTAL) == total
