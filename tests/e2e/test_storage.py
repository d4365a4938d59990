"""An operator's mistakes erase nothing, and what is missing is named."""

import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import closing

import pytest

from clusters import LocalCluster
from harness import ROOT, wait_until

ROWS = "k\n" + "".join(f"{i}\n" for i in range(100))
PARTS = "name;price\nnut;0,5\nécrou;2\nbolt;10,25\n".encode("cp1252")


def total(cluster, table="t"):
    return int(cluster.run("sql", f"SELECT sum(k) FROM {table}").split()[1])


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*")
            if path.suffix == ".partition" or path.name == "catalog"}


def first_format(omegasim):
    return shutil.copytree(ROOT / "tests/fixtures/cluster-v1",
                           omegasim.folder / "a cluster", dirs_exist_ok=True)


@pytest.mark.parametrize("stranger", ["current", "version 1", "node 0"])
def test_a_strangers_directory_is_refused(omegasim, cluster, stranger):
    cluster.run("cluster", "load", "t", stdin=ROWS)
    cluster.close()
    other = {"version 1": ROOT / "tests/fixtures/cluster-v1/node-1",
             "node 0": cluster.path / "node-0"}.get(stranger)
    if not other:
        with closing(LocalCluster(omegasim, "--processes", 2, name="b")) as b:
            for name in "xyz":
                b.run("cluster", "load", name, stdin=ROWS)
        other = b.path / "node-1"
    place = cluster.path / "node-1"
    place.rename(omegasim.folder / "ours")
    shutil.copytree(other, place)
    before = files(cluster.path)
    message = omegasim.fail("cluster", "up", "--dir", cluster.path)
    assert "refused" in message and str(place) in message
    cluster.run("cluster", "load", "u", stdin=ROWS, status=1)
    assert files(cluster.path) == before
    shutil.rmtree(place)
    (omegasim.folder / "ours").rename(place)
    cluster.up()
    assert total(cluster) == 4950


def test_two_clusters_with_equal_claims_are_both_left_alone(omegasim, cluster):
    cluster.run("cluster", "load", "t", stdin=ROWS)
    cluster.close()
    shutil.rmtree(cluster.path / "node-1")
    shutil.copytree(ROOT / "tests/fixtures/cluster-v1/node-1",
                    cluster.path / "node-1")
    (cluster.path / "copies.txtpb").unlink()  # It has the cluster's id.
    before = files(cluster.path)
    assert "--cluster-id" in omegasim.fail("cluster", "up", *cluster.where)
    assert files(cluster.path) == before


def test_the_clusters_file_has_only_what_the_first_release_reads(cluster):
    cluster.run("cluster", "up", "--replicas", 2)
    fields = dict(line.split(": ") for line in (
        cluster.path / "cluster.txtpb").read_text().splitlines())
    assert set(fields) == {"version", "modules", "processes", "memory_bytes"}
    assert fields["version"] == "1"


def test_the_catalog_is_rebuilt_from_the_partitions(omegasim):
    with closing(LocalCluster(omegasim, "--processes", 1)) as cluster:
        cluster.run("cluster", "load", "t", stdin=ROWS)
        cluster.close()
        (cluster.path / "node-0/catalog").unlink()
        cluster.up()
        cluster.run("cluster", "load", "u", stdin="k\n7\n")
        assert cluster.tables() == {"u": 1}
        assert 'cluster recover lists them again as table "t"' in (
            omegasim.messages)
        cluster.run("cluster", "recover")
        assert (total(cluster), total(cluster, "u")) == (4950, 7)
        assert cluster.status()["faults"] == []


@pytest.mark.parametrize("name", ["catalog", "identity"])
@pytest.mark.parametrize("offset", [8, 20])
def test_a_good_copy_mends_a_damaged_one(omegasim, cluster, name, offset):
    cluster.run("cluster", "load", "t", stdin=ROWS)
    cluster.close()
    path = cluster.path / "node-0" / name
    content = bytearray(path.read_bytes())
    content[offset] ^= 64
    path.write_bytes(content)
    cluster.up()
    assert total(cluster) == 4950 and path.read_bytes() != content
    cluster.close()
    (cluster.path / "node-1" / name).unlink()
    cluster.up()
    assert total(cluster) == 4950


def test_a_second_node_with_an_index_is_refused(omegasim, cluster):
    message = omegasim.fail(
        "node", "--index", 1, "--dir", "n", "--listen", "unix:n/socket",
        "--coordinator", f"unix:{cluster.path}/coordinator/socket")
    pid = cluster.status()["processes"][2]["pid"]
    assert f"--index 1 is taken by node 1 (pid {pid}" in message


@pytest.mark.parametrize("name", ["a cluster", "a,b", "50%#?;@"])
def test_a_lost_directory_is_named(omegasim, name):
    with closing(LocalCluster(omegasim, "--processes", 2, name=name)) as lab:
        lab.run("cluster", "load", "t", stdin=ROWS)
        shutil.rmtree(lab.path / "node-1")
        lab.up()
        lack = 'table "t" lacks partition 1 of 2 (it is missing from node 1'
        assert lack in omegasim.messages
        assert lack in lab.run("cluster", "status").decode()
        assert not lab.status()["healthy"]
        assert b"missing parts" in lab.run("cluster", "tables")
        lab.run("sql", "SELECT * FROM t", status=1)
        assert lack in omegasim.messages
        lab.run("cluster", "load", "t", "--replace", stdin=ROWS)
        assert total(lab) == 4950 and lab.status()["healthy"]


def test_drop_frees_a_full_disk(omegasim):
    disk = omegasim.folder / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "none", disk],
                      capture_output=True).returncode:
        pytest.skip("mounting needs root")
    try:
        with closing(LocalCluster(omegasim, name="disk/lab")) as cluster:
            cluster.run("cluster", "load", "big", omegasim.gen("in", 20000))
            cluster.run("cluster", "load", "t", stdin=ROWS)
            subprocess.run(["cp", "/dev/zero", disk], capture_output=True)
            assert total(cluster) == 4950
            cluster.run("cluster", "drop", "big")
            assert shutil.disk_usage(disk).free > 1_900_000
            cluster.close()
            cluster.up()
            assert cluster.tables() == {"t": 100}
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize("migrated", [
    ["node-0/identity"], ["node-0/identity", "node-1/identity"],
    ["node-0/identity", "node-1/identity", "node-1/*.table"],
    ["node-0/identity", "node-1/identity", "node-1/*.table", "node-1/catalog"],
    ["node-*/*"]])
def test_a_migration_may_end_after_any_file(omegasim, migrated):
    path = first_format(omegasim)
    LocalCluster(omegasim).close()
    done = path.rename(omegasim.folder / "done")
    first_format(omegasim)
    for pattern in migrated:
        for file in done.glob(pattern):
            shutil.copy(file, path / file.relative_to(done))
    with closing(LocalCluster(omegasim)) as cluster:
        assert cluster.run("sort", "--table", "parts", "-k", "price") == PARTS


def test_a_migrated_table_can_be_copied_moved_and_recovered(omegasim):
    first_format(omegasim)
    with closing(LocalCluster(omegasim, "--replicas", 2)) as cluster:
        cluster.close()
        shutil.rmtree(cluster.path / "node-0")
        (cluster.path / "node-1/catalog").unlink()
        cluster.up()
        cluster.run("cluster", "recover")
        cluster.run("cluster", "resize", "--processes", 1, "--replicas", 1)
        assert cluster.run("sort", "--table", "parts", "-k", "price") == PARTS


@pytest.mark.parametrize("replicas", [1, 2])
def test_resizing_keeps_answers_and_figures(omegasim, replicas):
    def run():
        out = cluster.run("sql", "SELECT * FROM t JOIN u USING (id) ORDER BY "
                          "id", "--report", "r.json")
        return out, json.loads(omegasim.read("r.json"))["simulated"]

    with closing(LocalCluster(omegasim, "--modules", 7, "--processes", 2,
                              "--replicas", replicas)) as cluster:
        for name in "tu":
            cluster.run("cluster", "load", name, omegasim.gen("t.csv", 30000))
        first = run()
        for nodes in (5, 8, 3, replicas):
            cluster.run("cluster", "resize", "--processes", nodes)
            assert run() == first
            assert len(cluster.status()["processes"]) == nodes + 1
            assert len(list(cluster.path.glob("node-*"))) == nodes
            assert len(list(cluster.path.rglob("*.partition"))) == (
                2 * min(nodes, 7) * replicas)
        cluster.up("--memory", "200M")
        assert cluster.status()["memory_bytes"] == 200 << 20
        cluster.run("cluster", "up", "--replicas", 9, status=2)


@pytest.mark.parametrize("nodes", [1, 4])
def test_a_resize_without_replicas_may_be_killed(omegasim, cluster, nodes):
    cluster.run("cluster", "load", "t", omegasim.gen("in", 200000))
    expected = cluster.run("sort", "--table", "t")
    for delay in (0.03, 0.1, 0.25):
        pids = [process["pid"] for process in cluster.status()["processes"]]
        with omegasim.start("cluster", "resize", "--processes", nodes,
                            *cluster.where) as client:
            time.sleep(delay)
            client.kill()
        for pid in pids[:2]:
            os.kill(pid, signal.SIGKILL)
        cluster.up()
        assert cluster.run("sort", "--table", "t") == expected
        cluster.run("cluster", "resize", "--processes", 2)
        wait_until(lambda: len(list(cluster.path.rglob("*.partition"))) == 2)
