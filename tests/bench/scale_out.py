"""A cluster whose every process has a network namespace and a slow link."""

import os
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Iterator

from measure import Command, run

LINK = "100mbit"
COORDINATOR = "192.0.2.1:7400"


def can_make_namespaces() -> bool:
    return subprocess.run(["unshare", "--net", "true"],
                          capture_output=True).returncode == 0


def add_namespace(stack: ExitStack, name: str) -> str:
    space = f"omegasim{os.getpid()}-{name}"
    run(["ip", "netns", "add", space])
    stack.callback(run, ["ip", "netns", "delete", space])
    return space


def add_host(stack: ExitStack, hub: str, number: int) -> Command:
    """Returns the prefix of the commands that run on it."""
    space = add_namespace(stack, str(number))
    port = f"port{number}"
    slow = f"root tbf rate {LINK} burst 128kb latency 200ms"
    for command in (
            f"ip -n {hub} link add {port} type veth peer wire netns {space}",
            f"ip -n {hub} link set {port} master hub up",
            f"ip -n {space} addr add 192.0.2.{number}/24 dev wire",
            f"ip -n {space} link set wire up",
            f"ip -n {space} link set lo up",
            f"tc -n {hub} qdisc add dev {port} {slow}",
            f"tc -n {space} qdisc add dev wire {slow}"):
        run(command.split())
    return ["ip", "netns", "exec", space, "env", "OMEGASIM_TOKEN=bench"]


@contextmanager
def spread_cluster(binary: Path, folder: Path,
                   nodes: int) -> Iterator[Command]:
    """Gives omegasim as a command on the coordinator's host."""
    with ExitStack() as stack:
        def start(*command: object) -> None:
            daemon = stack.enter_context(subprocess.Popen(
                list(map(str, command)), stderr=subprocess.DEVNULL))
            stack.callback(daemon.terminate)

        hub = add_namespace(stack, "hub")
        run(["ip", "-n", hub, "link", "add", "hub", "up", "type", "bridge"])
        head = [*add_host(stack, hub, 1), binary]
        start(*head, "coordinator", "--nodes", nodes, "--modules", 8,
              "--listen", COORDINATOR)
        for index in range(nodes):
            start(*add_host(stack, hub, index + 2), binary, "node", "--index",
                  index, "--dir", folder / f"{nodes}-nodes" / str(index),
                  "--listen", "0.0.0.0:7401", "--coordinator", COORDINATOR)
        run([*head, "cluster", "status", "--wait", "60", "--cluster",
             COORDINATOR])
        yield head
