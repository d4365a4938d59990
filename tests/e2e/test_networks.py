"""Daemons behind TLS, NAT and slow links, and the true cause of a failure."""

import os
import signal
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from harness import sorted_gensort, wait_until

ROWS = "k\n" + "".join(f"{i}\n" for i in range(100))
SUM = ["sql", "SELECT sum(k) FROM t JOIN t u USING (k)", "--exchange=direct"]


def openssl(omegasim, name, *more):
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:P-256", "-nodes", "-subj",
                    "/CN=" + name, "-keyout", name + ".key", "-out", name,
                    *more], cwd=omegasim.folder, check=True,
                   capture_output=True)


@pytest.fixture
def daemon(omegasim):
    """Starts a daemon, and returns it and its address."""
    def start(*args):
        process = stack.enter_context(omegasim.start(*args))
        stack.callback(process.terminate)
        return process, process.stderr.readline().split()[-1].decode()

    omegasim.env["OMEGASIM_TOKEN"] = "sesame"
    with ExitStack() as stack:
        yield start


def test_tls_with_host_names(omegasim, daemon):
    def certified(name):
        openssl(omegasim, name, "-CA", "ca", "-CAkey", "ca.key", "-addext",
                "subjectAltName=DNS:" + name)
        return ["--tls-cert", name, "--tls-key", name + ".key", "--tls-ca=ca",
                "--listen", "127.0.0.1:0"]

    openssl(omegasim, "ca")
    openssl(omegasim, "other")
    _, address = daemon("coordinator", "--nodes", 2, *certified("localhost"))
    named = address.replace("127.0.0.1", "localhost")
    for i in range(2):
        _, node = daemon("node", "--index", i, "--dir", f"n{i}",
                         "--coordinator", named, *certified(f"n{i}.example"))
    where = ["--cluster", named, "--tls-ca", "ca"]
    omegasim.run("cluster", "load", "t", *where, stdin=ROWS)
    assert omegasim.run(*SUM, *where) == b"sum\n4950\n"
    omegasim.run("cluster", "ping", "--cluster", node, "--tls-ca", "ca",
                 "--tls-name", "n1.example")
    _, plain = daemon("coordinator", "--nodes", 1, "--listen", "127.0.0.1:0")
    for flags, cause in [
            ([named, "--tls-ca", "other"], "--tls-ca did not sign"),
            ([address, "--tls-ca", "ca"], "for another name"),
            ([named], "if it speaks TLS"),
            ([plain, "--tls-ca", "ca"], "does not speak TLS")]:
        for command in ("status", "ping"):
            message = omegasim.fail("cluster", command, "--cluster", *flags)
            assert cause in message and "died" not in message
    omegasim.run("cluster", "down", *where)
    wait_until(lambda: b"is not running" in omegasim.start(
        "cluster", "status", *where).communicate()[1])


def test_daemons_are_resized_by_command_or_by_option(omegasim, daemon):
    def coordinate(nodes, listen):
        return daemon("coordinator", "--nodes", nodes, "--modules", 6,
                      "--listen", listen)

    def check(nodes):
        omegasim.run("cluster", "status", "--wait", 60, *where)
        assert {path.parent.name for path in omegasim.folder.rglob(
            "*.partition")} == {f"n{i}" for i in range(nodes)}
        assert omegasim.run(*SUM, *where) == b"sum\n4950\n"

    coordinator, address = coordinate(2, "127.0.0.1:0")
    where = ["--cluster", address]
    for i in range(3):
        daemon("node", "--index", i, "--dir", f"n{i}", "--coordinator",
               address)
    omegasim.run("cluster", "load", "t", *where, stdin=ROWS)
    check(2)
    assert "node 3" in omegasim.fail("cluster", "resize", "--processes", 4,
                                     *where)
    omegasim.run("cluster", "resize", "--processes", 3, *where)
    for option, nodes in ((2, 3), (1, 1)):
        coordinator.terminate()
        coordinator.wait()
        coordinator, _ = coordinate(option, address)
        wait_until(lambda: omegasim.run("cluster", "status", *where).count(
            b" up") == 4)
        check(nodes)


def test_a_clean_down_is_no_death(omegasim, cluster):
    cluster.run("cluster", "load", "t", omegasim.gen("t.csv", 300000))
    client = omegasim.start("sql", "SELECT count(*) FROM t a, t b",
                            *cluster.where)
    assert b"pairs" in client.stderr.readline()
    cluster.run("cluster", "down")
    assert b"shut down" in client.communicate()[1]
    cluster.run("cluster", "status", status=1)
    assert "is not running" in omegasim.messages


def test_a_node_behind_source_nat(omegasim, spread_cluster):
    cluster = spread_cluster
    cluster.run("cluster", "load", "t", stdin=ROWS)
    cluster.daemons[2].terminate()
    cluster.daemons[2].wait()
    cluster.ip(2, "addr add 192.0.2.99/24 dev wire")
    for rule in ("-t nat -A POSTROUTING -p tcp --dport 7400 -j SNAT --to "
                 "192.0.2.99", "-A INPUT -d 192.0.2.99 -p tcp --syn -j REJECT "
                 "--reject-with tcp-reset"):
        if subprocess.run([*cluster.inside(2), "iptables", *rule.split()]
                          ).returncode:
            pytest.skip("this kernel has no NAT")
    cluster.start_node(2)
    wait_until(lambda: b"--advertise" in cluster.run("cluster", "status"))
    cluster.daemons[2].terminate()
    cluster.daemons[2].wait()
    cluster.start_node(2, "--advertise", "192.0.2.3:7401", port=7401)
    cluster.up()
    assert cluster.run(*SUM) == b"sum\n4950\n"


def test_an_upload_at_60_kb_a_second(omegasim, spread_cluster):
    cluster = spread_cluster
    subprocess.run([*cluster.inside(1), *"tc qdisc add dev wire root tbf rate "
                    "480kbit burst 4k latency 400ms".split()], check=True)
    omegasim.run("cluster", "load", "t", omegasim.gen("in", 15000),
                 "--modules", 1, *cluster.where, prefix=cluster.inside(1))
    assert cluster.tables() == {"t": 15000}


def test_a_client_that_is_stopped_for_a_while(omegasim, cluster):
    source = omegasim.gen("in", 200000)
    client = omegasim.start("sort", source, *cluster.where,
                            start_new_session=True)
    first = os.read(client.stdout.fileno(), 1)
    client.send_signal(signal.SIGSTOP)
    time.sleep(25)
    client.send_signal(signal.SIGCONT)
    rest, messages = client.communicate()
    assert client.returncode == 0, messages
    assert first + rest == sorted_gensort(omegasim.read(source))


def test_process_one_heeds_sigterm(omegasim):
    prefix = ["unshare", "--pid", "--fork"]
    if subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("a process namespace needs root")
    with omegasim.start("gen", "--records", "9G", prefix=prefix) as parent:
        assert parent.stdout.read(1)
        children = Path(f"/proc/{parent.pid}/task/{parent.pid}/children")
        os.kill(int(children.read_text()), signal.SIGTERM)
        assert parent.wait(30) == 128 + signal.SIGTERM
