"""Gateways with the memory that the Helm chart gives them, and ways to inspect them."""
import contextlib
import json
import os
import pathlib
import re
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

from network import HERE, Address, Host, Network
from runner import abort
from traffic import echoes
from tunnels import ADMIN_PORT, ENTRY, SECOND_ENTRY, TARGET, Flowgate, wait_until

# What gateway/src/image/flowgate derives from the chart's limit of 1Gi.
CHART_MEMORY = {"FLOWGATE_JAVA_OPTS": "-XX:MaxRAM=1g -Xmx256m -XX:MaxDirectMemorySize=512m"}
ADMIN = ("127.0.0.1", ADMIN_PORT)
HTTP_TIMEOUT = 20


class Rig(Flowgate):
    """By gateway name, `prefixes` holds a command that wraps the launcher, and `extras` holds more top-level keys."""

    environment: dict[str, str] = CHART_MEMORY
    prefixes: dict[str, tuple[str, ...]] = {}
    extras: dict[str, dict] = {}
    service: subprocess.Popen

    def write(self, name: str, settings: dict) -> None:
        draft = self.network.folder / "draft"
        draft.write_text(json.dumps({"flowgate": settings, **self.extras.get(name, {})}, separators=(",", ":")))
        draft.rename(self.network.folder / f"{name}.yaml")

    def launch(self, host: Host, name: str, settings: dict) -> subprocess.Popen:
        self.write(name, settings)
        return host.start(name, *self.prefixes.get(name, ()), self.launcher, "run", f"{name}.yaml",
                          env={**os.environ, **self.environment})

    def second_peer(self) -> None:
        """For `customize`: lists a peer `other` at the core, which `start_other` runs on host a."""
        self.core["peers"].append({"name": "other", "public-key": self.new_key("other")})
        self.core["mappings"][0]["allow"] = ["*"]

    def start_other(self) -> None:
        self.extras = {**self.extras, "other": {"server": {"port": -1}}}
        self.launch(self.a, "other", {
            **self.edge, "name": "other", "key-file": "other.key",
            "mappings": [{"type": "tcp-to-flow", "service": "lab", "listen": "%s:%d" % SECOND_ENTRY}]})
        wait_until(lambda: self.works(address=SECOND_ENTRY), 40, "the other peer works")

    def works(self, timeout: float = 3, address: Address = ENTRY) -> bool:
        return echoes(self.a, timeout, address)

    def await_http(self, host: Host) -> None:
        wait_until(lambda: self.get(host, "/actuator/health/readiness", HTTP_TIMEOUT), 60, "readiness")

    def out_of_memory(self) -> list[str]:
        return [name for name in ("edge", "core") if "MemoryError" in self.log(name)]

    def budget_use(self, host: Host) -> str:
        memory = self.status(host, HTTP_TIMEOUT).get("memory")
        return f"{memory['usedBytes'] >> 20} of {memory['budgetBytes'] >> 20} MB in use" if memory else "no status"

    def describe_memory_failure(self, connections: list[socket.socket]) -> str:
        """How a gateway that has run out of direct memory behaves, before and after its clients leave."""
        name = self.out_of_memory()[0]
        host, process = (self.a, self.entry) if name == "edge" else (self.b, self.exit)
        live = bool(self.get(host, "/actuator/health/liveness", HTTP_TIMEOUT))
        text = (f"{name} ran out of direct memory: {self.budget_use(host)}, {memory_mb(process)} MB resident, "
                f"live: {live}, a new connection works: {self.works(5)}")
        abort_all(connections)
        start = time.monotonic()
        with contextlib.suppress(TimeoutError):
            wait_until(self.works, 20, "recovery")
        return f"{text}; {time.monotonic() - start:.0f} s after all clients left: {self.works()}"


@contextlib.contextmanager
def rig(change: Callable[[Rig], None] = lambda self: None, small_buffers: bool = False, **attributes: object) -> Iterator[Rig]:
    """Two gateways and crowd.py's service. Small buffers keep thousands of sockets below the machine's tcp_mem."""
    with Network() as network:
        for host in (network.a, network.b):
            host.sysctl("net.ipv4.ip_local_port_range", "10000 65000")
            host.sysctl("net.ipv4.tcp_rmem", "4096 16384 16384" if small_buffers else "4096 131072 6291456")
            host.sysctl("net.ipv4.tcp_wmem", "4096 16384 16384" if small_buffers else "4096 16384 4194304")
            if small_buffers:
                host.run("ip", "link", "set", "lo", "mtu", "4000")
        service = network.b.start("service", sys.executable, HERE / "crowd.py", TARGET[1])
        yield type("Rig", (Rig,), {"customize": change, "service": service, **attributes})(network)


def memory_mb(process: subprocess.Popen, field: str = "VmRSS") -> int:
    return int(re.findall(field + r":\s*(\d+)", pathlib.Path(f"/proc/{process.pid}/status").read_text())[0]) >> 10


def abort_all(connections: list[socket.socket]) -> None:
    for connection in connections:
        abort(connection)
