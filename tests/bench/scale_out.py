"""A cluster whose every process has a network namespace and a link."""

import os
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Callable, ContextManager, Iterator

from measure import Command, run

SLOW_LINK = "tbf rate 20mbit burst 32kb latency 200ms"
COORDINATOR = "192.0.2.1:7400"


def can_make_namespaces() -> bool:
    return subprocess.run(["unshare", "--net", "true"],
                          capture_output=True).returncode == 0


class Network:
    """Hosts on one bridge. They go when `stack` is closed."""

    def __init__(self, stack: ExitStack) -> None:
        self.stack = stack
        self.link_ends: list[tuple[str, str]] = []
        self.hub = self.add_namespace("hub")
        run(f"ip -n {self.hub} link add hub up type bridge".split())

    def add_namespace(self, name: str) -> str:
        space = f"omegasim{os.getpid()}-{name}"
        run(["ip", "netns", "add", space])
        self.stack.callback(run, ["ip", "netns", "delete", space])
        return space

    def add_host(self, number: int) -> Command:
        """Returns the prefix of the commands that run on it."""
        space = self.add_namespace(str(number))
        port = f"port{number}"
        for command in (
                f"{self.hub} link add {port} type veth peer wire "
                f"netns {space}",
                f"{self.hub} link set {port} master hub up",
                f"{space} addr add 192.0.2.{number}/24 dev wire",
                f"{space} link set wire up", f"{space} link set lo up"):
            run(["ip", "-n", *command.split()])
        self.link_ends += [(self.hub, port), (space, "wire")]
        return ["ip", "netns", "exec", space, "env", "OMEGASIM_TOKEN=bench"]

    @contextmanager
    def throttled(self) -> Iterator[None]:
        for space, end in self.link_ends:
            run(f"tc -n {space} qdisc add dev {end} root {SLOW_LINK}".split())
        yield
        for space, end in self.link_ends:
            run(f"tc -n {space} qdisc del dev {end} root".split())


@contextmanager
def spread_cluster(binary: Path, folder: Path, nodes: int) -> Iterator[
        tuple[Command, Callable[[], ContextManager[None]]]]:
    """Gives omegasim on the coordinator's host, and Network.throttled."""
    with ExitStack() as stack:
        def start(*command: object) -> None:
            daemon = stack.enter_context(subprocess.Popen(
                list(map(str, command)), stderr=subprocess.DEVNULL))
            stack.callback(daemon.terminate)

        network = Network(stack)
        head = [*network.add_host(1), binary]
        start(*head, "coordinator", "--nodes", nodes, "--modules", 8,
              "--listen", COORDINATOR)
        for index in range(nodes):
            start(*network.add_host(index + 2), binary, "node", "--index",
                  index, "--dir", folder / f"{nodes}-nodes" / str(index),
                  "--listen", "0.0.0.0:7401", "--coordinator", COORDINATOR)
        run([*head, "cluster", "status", "--wait", "60", "--cluster",
             COORDINATOR])
        yield head, network.throttled
