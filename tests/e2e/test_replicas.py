"""With replicas a job outlives a node; and jobs can be listed and ended."""

import json
import os
import shutil
import signal
from contextlib import closing

import pytest

from clusters import LocalCluster
from harness import sorted_gensort, wait_until


@pytest.fixture
def lab(omegasim):
    with closing(LocalCluster(omegasim, "--processes", 3, "--replicas", 2)
                 ) as cluster:
        cluster.run("cluster", "load", "t", omegasim.gen("in", 300000))
        yield cluster


def jobs(cluster):
    return json.loads(cluster.run("cluster", "jobs", "--json"))["jobs"]


@pytest.mark.parametrize("source, number", [
    (["--table", "t"], signal.SIGKILL), (["in"], signal.SIGKILL),
    (["--table", "t", "--strategy=bucket", "--exchange=direct"],
     signal.SIGTERM), (["--table", "t"], signal.SIGSTOP)])
def test_the_client_gets_each_byte_once(omegasim, lab, source, number):
    job = ["sort", *source, "--report", "r.json"]
    lab.run(*job)
    simulated = json.loads(omegasim.read("r.json"))["simulated"]
    pid = lab.status()["processes"][3]["pid"]
    client = omegasim.start(*job, *lab.where)
    first = os.read(client.stdout.fileno(), 1000)
    os.kill(pid, number)
    rest, messages = client.communicate()
    assert client.returncode == 0 and b"begins again" in messages
    assert first + rest == sorted_gensort(omegasim.read("in"))
    assert json.loads(omegasim.read("r.json"))["simulated"] == simulated


def test_a_table_replaced_under_a_repeated_job_is_an_error(omegasim, lab):
    client = omegasim.start("sort", "--table", "t", *lab.where)
    assert os.read(client.stdout.fileno(), 1)
    lab.run("cluster", "load", "t", "--replace",
            omegasim.gen("other", 300000, "--seed", 5))
    os.kill(lab.status()["processes"][1]["pid"], signal.SIGKILL)
    assert b"were replaced" in client.communicate()[1]
    assert client.returncode == 1


def test_each_disk_in_turn_is_lost_and_filled_again(omegasim, lab):
    expected = sorted_gensort(omegasim.read("in"))
    for node in range(3):
        os.kill(lab.status()["processes"][node + 1]["pid"], signal.SIGKILL)
        shutil.rmtree(lab.path / f"node-{node}")
        lab.run("cluster", "load", f"u{node}", stdin="k\n1\n2\n3\n4\n")
        assert "lacks copies" in omegasim.messages
        assert b"only 1 of 2 copies" in lab.run("cluster", "status")
        assert lab.run("sort", "--table", "t") == expected
        lab.up()
        assert lab.status()["faults"] == []
    assert lab.run("sql", "SELECT sum(k) FROM u0") == b"sum\n10\n"


def test_a_damaged_copy_is_passed_over_and_mended(omegasim, lab):
    path, = (lab.path / "node-0").glob("*-0.partition")
    sound = path.read_bytes()
    path.write_bytes(sound[:5000] + b"\0" + sound[5001:])
    assert lab.run("sort", "--table", "t") == sorted_gensort(
        omegasim.read("in"))
    lab.run("cluster", "status", "--wait", 60)
    assert path.read_bytes() == sound


def test_catalogs_that_have_parted_are_merged(omegasim):
    with closing(LocalCluster(omegasim, "--processes", 2, "--replicas", 2)
                 ) as lab:
        lab.run("cluster", "load", "old", stdin="k\n1\n")
        lab.close()
        shutil.copytree(lab.path / "node-1", omegasim.folder / "past")
        lab.up()
        lab.run("cluster", "drop", "old")
        lab.run("cluster", "load", "a", stdin="k\n2\n")
        lab.close()
        (lab.path / "node-0").rename(omegasim.folder / "zero")
        shutil.rmtree(lab.path / "node-1")
        (omegasim.folder / "past").rename(lab.path / "node-1")
        lab.up()
        for name in "bcd":
            lab.run("cluster", "load", name, stdin="k\n3\n")
        lab.close()
        shutil.rmtree(lab.path / "node-0")
        (omegasim.folder / "zero").rename(lab.path / "node-0")
        lab.up()
        assert sorted(lab.tables()) == ["a", "b", "c", "d"]
        assert lab.run("sql", "SELECT a.k + b.k s FROM a, b") == b"s\n5\n"


def test_jobs_are_listed_and_cancelled(omegasim, cluster):
    cluster.run("cluster", "load", "t", omegasim.gen("t.csv", 300000))
    query = ["sql", "SELECT count(*) FROM t a, t b", "--memory", "100%"]
    clients = []
    for states in (["running"], ["running", "queued"]):
        clients.append(omegasim.start(*query, *cluster.where))
        wait_until(lambda: [job["state"] for job in jobs(cluster)
                            if job["step"]] == states)
    assert query[1].encode() in cluster.run("cluster", "jobs")
    for job, client in reversed(list(zip(jobs(cluster), clients))):
        cluster.run("cluster", "cancel", job["id"])
        assert b"cancelled" in client.communicate()[1]
        assert client.returncode == 1
    wait_until(lambda: jobs(cluster) == [])
    cluster.run("cluster", "cancel", 999, status=1)


def test_a_load_is_a_job(omegasim, cluster):
    omegasim.gen("in", 1_000_000)
    client = omegasim.start("cluster", "load", "t", "in", *cluster.where)
    log = cluster.path / "coordinator/log"
    wait_until(lambda: "(load) started" in log.read_text())
    client.send_signal(signal.SIGSTOP)
    job, = jobs(cluster)
    assert (job["kind"], job["subject"]) == ("load", "t")
    assert cluster.status()["running_jobs"] == 1
    cluster.run("cluster", "cancel", job["id"])
    client.send_signal(signal.SIGCONT)
    assert b"cancelled" in client.communicate()[1]
    assert client.returncode == 1 and cluster.tables() == {}
