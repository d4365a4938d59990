"""Standing clusters give one-shot answers, and guard their door."""

import json
import shutil
import stat
import subprocess
from contextlib import closing

import pytest

from clusters import LocalCluster
from harness import ROOT, sorted_gensort, wait_until

JOIN = ("SELECT a.city, count(*), sum(b.amount) FROM t a JOIN t b "
        "ON a.id = b.id GROUP BY 1 ORDER BY 2 DESC, 1")


@pytest.mark.parametrize("kind", ["cluster", "spread_cluster"])
def test_output_and_simulation_are_those_of_a_one_shot_run(omegasim, request,
                                                           kind):
    cluster = request.getfixturevalue(kind)
    omegasim.gen("t.csv", 5000)
    cluster.run("cluster", "load", "t", "t.csv")
    keys = ["-k", "city", "-k", "amount:desc"]
    for job, files, stored in [
            (["sort", *keys], ["t.csv"], ["--table", "T"]),
            (["sort", *keys, "--strategy", "bucket", "--fidelity", "cycle"],
             ["t.csv"], ["--table", "t"]),
            (["sql", JOIN], ["-t", "t.csv"], [])]:
        out, report = omegasim.report(*job, *files)
        for source in (files, stored):
            assert cluster.run(*job, *source, "--report", "r.json") == out
            assert json.loads(omegasim.read("r.json"))["simulated"] == (
                report["simulated"])


def test_tables_outlast_a_restart_until_dropped(omegasim, cluster):
    content = "k\r\né\r\na\r\n".encode("utf-16")
    cluster.run("cluster", "load", "t", omegasim.write("t.csv", content))
    assert stat.S_IMODE(cluster.path.stat().st_mode) == 0o700
    cluster.close()
    cluster.up()
    assert cluster.run("sort", "--table", "t", "-k", "k") == (
        "k\r\na\r\né\r\n".encode("utf-16"))
    cluster.run("cluster", "load", "t", stdin="k\n1\n", status=1)
    cluster.run("cluster", "load", "t", "--replace", stdin="k\n1\n")
    cluster.run("cluster", "load", "../u", stdin="k\n1\n", status=2)
    cluster.run("cluster", "load", "u", stdin='k\n1\n"2\n', status=1)
    assert cluster.tables() == {"t": 1}
    cluster.run("sort", "--table", "t", "--modules", 8, status=1)
    assert "lies on 4 modules" in omegasim.messages
    cluster.run("cluster", "drop", "t")
    assert cluster.tables() == {}
    assert list(cluster.path.rglob("*.partition")) == []


def test_errors_name_the_users_lines(omegasim, cluster):
    omegasim.write("t.csv", 'k,v\n1,"a\nb"\n' + "2,c\n" * 50 + "x,d\n")
    cluster.run("cluster", "load", "t", "t.csv")
    for source in (["t.csv"], ["--table", "t"]):
        cluster.run("sort", *source, "-k", "k:number", status=1)
        assert 't.csv:54: column "k" holds "x"' in omegasim.messages


@pytest.mark.parametrize("offset", [0, 5000, -30, -1])
def test_damage_is_detected(omegasim, cluster, offset):
    cluster.run("cluster", "load", "t", omegasim.gen("t.dat", 1000))
    partition, = (cluster.path / "node-1").glob("*.partition")
    content = bytearray(partition.read_bytes())
    content[offset] ^= 1
    partition.write_bytes(content)
    assert cluster.run("sort", "--table", "t", status=1) == b""
    assert "node-1" in omegasim.messages and "damaged" in omegasim.messages


def test_a_lost_catalog_is_made_good_by_the_other_copies(omegasim, cluster):
    cluster.run("cluster", "load", "t", stdin="k\n1\n")
    (cluster.path / "node-0" / "catalog").unlink()
    cluster.run("cluster", "load", "u", stdin="k\n2\n")
    assert cluster.run("sql", "SELECT t.k + u.k s FROM t, u") == b"s\n3\n"


def test_a_table_of_format_version_1_opens(omegasim):
    shutil.copytree(ROOT / "tests" / "fixtures" / "cluster-v1",
                    omegasim.folder / "a cluster")
    with closing(LocalCluster(omegasim)) as cluster:
        assert cluster.run("sort", "--table", "parts", "-k", "price") == (
            "name;price\nnut;0,5\nécrou;2\nbolt;10,25\n".encode("cp1252"))


def test_eight_clients_at_once(omegasim):
    with closing(LocalCluster(omegasim, "--memory", "64M")) as cluster:
        clients = [
            omegasim.start("sort", omegasim.gen(f"{i}", 30000, "--seed", i),
                           "--modules", i + 1, "-o", f"{i}.out",
                           *cluster.where) for i in range(8)]
        for i, client in enumerate(clients):
            assert client.wait() == 0, client.stderr.read()
            assert omegasim.read(f"{i}.out") == sorted_gensort(
                omegasim.read(f"{i}"))


def test_jobs_queue_for_memory_and_a_client_that_leaves_cancels(omegasim,
                                                                cluster):
    job = ["sort", omegasim.gen("in", 200000), "--memory", "100%",
           *cluster.where]
    with omegasim.start(*job) as first:
        assert first.stdout.read(1)
        second = omegasim.start(*job, "-o", "out")
        wait_until(lambda: cluster.status()["queued_jobs"] == 1)
        first.kill()
    assert second.wait() == 0
    wait_until(lambda: cluster.status()["running_jobs"] == 0)


@pytest.mark.parametrize("tls", [False, True])
def test_tcp_needs_the_token_but_for_health(omegasim, tls):
    listen = ["--listen", "127.0.0.1:0"]
    assert "needs a token" in omegasim.fail("coordinator", "--nodes", 1,
                                            *listen, status=2)
    trust = ["--tls-ca", "cert", "--tls-name", "omegasim"] * tls
    subprocess.run(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "
        "-subj /CN=omegasim -keyout key -out cert".split(),
        cwd=omegasim.folder, check=True, capture_output=True)
    token = ["--token-file", omegasim.write("token", "sesame\n")]
    serve = [*listen, *token, *trust,
             *["--tls-cert", "cert", "--tls-key", "key"] * tls]
    coordinator = omegasim.start("coordinator", "--nodes", 1, *serve)
    address = coordinator.stderr.readline().split()[-1].decode()
    node = omegasim.start("node", "--index", 0, "--dir", "n", "--coordinator",
                          address, *serve)
    try:
        where = ["--cluster", address, *trust]
        assert omegasim.run("sort", *where, *token, stdin="b\na") == b"a\nb\n"
        for wrong in ([], ["--token-file", omegasim.write("bad", "guess")]):
            assert "token is missing or wrong" in omegasim.fail(
                "sort", *where, *wrong, stdin="a")
        if tls:
            omegasim.fail("cluster", "status", *where[:2], *token)
        else:
            health = subprocess.run(
                ["curl", "-sS", "--http2-prior-knowledge", "--noproxy", "*",
                 "-H", "content-type: application/grpc", "-H", "te: trailers",
                 "--data-binary", "@-",
                 f"http://{address}/grpc.health.v1.Health/Check"],
                input=bytes(5), stdout=subprocess.PIPE, check=True)
            assert health.stdout[5:] == b"\x08\x01"  # SERVING
        omegasim.run("cluster", "down", *where, *token)
        assert (node.wait(30), coordinator.wait(30)) == (0, 0)
    finally:
        node.kill()
        coordinator.kill()
