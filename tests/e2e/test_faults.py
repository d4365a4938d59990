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


def freeze(pid):
    os.kill(pid, signal.SIGSTOP)
    wait_until(lambda: all(
        state in "TZX" for state in map(state_of,
                                        Path(f"/proc/{pid}/task").iterdir())))


def state_of(thread):
    try:
        return (thread / "stat").read_text().rpartition(") ")[2][0]
    except OSError:
        return "X"


def catch(client, victim, node):
    """Runs `client` in bursts, until its job is under way on `node`.

    Leaves it and `victim` frozen, so that the job cannot end meanwhile.
    """
    while client.poll() is None:
        freeze(client.pid)
        time.sleep(0.005)
        freeze(victim)
        if reads_a_partition(node):
            return True
        os.kill(victim, signal.SIGCONT)
        client.send_signal(signal.SIGCONT)
        time.sleep(0.002)
    return False


def interrupt(cluster, job, victim, node, strike=lambda: None, **options):
    """Freezes `victim` in the midst of `job`, strikes, returns the message."""
    omegasim = cluster.omegasim
    for _ in range(20):
        wait_until(lambda: not reads_a_partition(node))
        # A stopped process is hung up on if its group loses its parent.
        client = omegasim.start(*JOBS[job], *cluster.where,
                                start_new_session=True, **options)
        if catch(client, victim, node):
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


def old_tables(cluster):
    """A load that lost only its answer may be there, but then it is whole."""
    tables = cluster.tables()
    assert tables.pop("new", 300000) == 300000
    return tables


def suffer(cluster, number, role, job, total):
    coordinator, _, node = (p["pid"] for p in cluster.status()["processes"])
    victim = node if role == "node" else coordinator
    message = interrupt(cluster, job, victim, node,
                        lambda: os.kill(victim, number))
    assert (f"node 1 (pid {node}" if role == "node"
            else "the coordinator at") in message
    if number == signal.SIGSTOP:
        os.kill(victim, signal.SIGCONT)
    cluster.up()
    assert old_tables(cluster) == {"t": 300000}
    assert cluster.run(*TOTAL) == total
    if "new" in cluster.tables():
        assert cluster.run("sql", TOTAL[1][:-1] + "new") == total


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


def test_a_slow_reader_of_the_output_is_no_fault(omegasim, cluster):
    source = omegasim.gen("in", 200000)
    jobs = [omegasim.start("sort", source, *where)
            for where in ([], cluster.where)]
    for job in jobs:
        assert os.read(job.stdout.fileno(), 1)
    time.sleep(15)  # A frozen process would have been given up.
    for job in jobs:
        out, err = job.communicate()
        assert (job.returncode, len(out) + 1) == (0, 20_000_000), err


def test_a_coordinator_freezes_behind_a_full_tcp_stream(omegasim,
                                                        spread_cluster):
    cluster = spread_cluster
    omegasim.gen("t.csv", 300000)
    omegasim.folder /= "client"
    omegasim.folder.mkdir()
    coordinator = cluster.daemons[0]
    message = interrupt(cluster, "load", coordinator.pid,
                        cluster.daemons[2].pid, prefix=cluster.inside(0))
    coordinator.send_signal(signal.SIGCONT)
    assert "the coordinator at" in message
    cluster.up()
    assert old_tables(cluster) == {}


def test_a_cut_link_and_a_node_that_comes_back_elsewhere(omegasim,
                                                         spread_cluster):
    cluster = spread_cluster
    cluster.run("cluster", "load", "t", omegasim.gen("t.csv", 300000))
    total = cluster.run(*TOTAL)
    node = cluster.daemons[2].pid

    def cut():
        cluster.ip(0, "link set port2 down")
        os.kill(node, signal.SIGCONT)

    message = interrupt(cluster, "sort", node, node, cut,
                        prefix=cluster.inside(0))
    assert "node 1 (" in message and "192.0.2.3" in message
    cluster.daemons[2].kill()
    cluster.ip(2, "addr flush dev wire")
    cluster.ip(2, "addr add 192.0.2.77/24 dev wire")
    cluster.ip(0, "link set port2 up")
    cluster.start_node(2)
    cluster.up()
    assert "192.0.2.77" in cluster.status()["processes"][2]["address"]
    assert cluster.run(*TOTAL) == total
