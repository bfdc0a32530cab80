"""What `bench` measures on a running tunnel. Each workload takes the tunnel and its service, and returns named figures."""
import contextlib
import os
import socket
import statistics
import time

from profiles import Steps, changing
from traffic import NOISE, Service, background, flooding, goodput, opened, percentiles, round_trip, sample
from tunnels import TARGET, Tunnel

Figures = dict[str, float]


def bulk(tunnel: Tunnel, service: Service, warm_up: float = 4, seconds: float = 8) -> Figures:
    network = tunnel.network
    with flooding(tunnel):
        time.sleep(warm_up)
        wire, cpu = network.links and network.set()[0]["bytes"], tunnel.cpu_seconds()
        mbit = goodput(service, seconds)
        delivered = max(mbit, 1e-3) * seconds / 8e-6
        if network.links:
            return {"mbit": mbit, "sent_per_delivered": (network.set()[0]["bytes"] - wire) / delivered}
        return {"mbit": mbit, "cpu_s_per_gb": (tunnel.cpu_seconds() - cpu) / delivered * 1e9, "rss_mb": tunnel.resident_mb()}


def echoes(tunnel: Tunnel, _service: Service, clients: int = 1, seconds: float = 5) -> Figures:
    connections = [opened(tunnel, "e") for _ in range(clients)]
    sample(lambda n: round_trip(connections[n]), 4, clients)
    return percentiles(sample(lambda n: round_trip(connections[n]), seconds, clients))


def echoes_beside_bulk(tunnel: Tunnel, service: Service) -> Figures:
    with flooding(tunnel):
        before, start = service.received, time.monotonic()
        result = echoes(tunnel, service, clients=4, seconds=8)
        return {**result, "mbit": (service.received - before) * 8e-6 / (time.monotonic() - start)}


def fresh_connections(tunnel: Tunnel, _service: Service, size: int, clients: int = 1) -> Figures:
    def once(_: int) -> float:
        start = time.perf_counter()
        with tunnel.connect() as connection:
            connection.sendall(b"e")
            round_trip(connection, size)
        return (time.perf_counter() - start) * 1e3
    sample(once, 4, clients)
    times = sample(once, 5, clients)
    return {**percentiles(times), "per_s": len(times) / 5}


def on_a_changing_link(tunnel: Tunnel, service: Service, steps: Steps, seconds: float = 24) -> Figures:
    """Bulk and echoes together: what arrives, what it costs on the wire, and how long a keystroke waits."""
    network, connections = tunnel.network, [opened(tunnel, "e") for _ in range(4)]

    def keystroke(number: int) -> float:
        waited = round_trip(connections[number])
        time.sleep(0.02)
        return waited
    with changing(network, steps), flooding(tunnel):
        time.sleep(5)
        wire, before, start = network.set()[0]["bytes"], service.received, time.monotonic()
        times = sample(keystroke, seconds, len(connections))
        delivered = max(service.received - before, 1)
        return {"mbit": delivered * 8e-6 / (time.monotonic() - start), **percentiles(times),
                "sent_per_delivered": (network.set()[0]["bytes"] - wire) / delivered}


def on_a_busy_host(tunnel: Tunnel, service: Service) -> Figures:
    """Four other programs for each core want all the CPU that they can get."""
    for _ in range(4 * os.cpu_count()):
        tunnel.network.a.start("spin", "sh", "-c", "while :; do :; done")
    return on_a_changing_link(tunnel, service, [])


def beside_cubic(tunnel: Tunnel, service: Service) -> Figures:
    """Shares the bottleneck with one plain TCP connection that was there first."""
    network, address = tunnel.network, (tunnel.network.b.address, TARGET[1] + 100)

    def flood() -> None:
        while True:
            neighbour.sendall(NOISE)
    with Service(network.b, address) as other, network.a.socket() as neighbour:
        neighbour.connect(address)
        neighbour.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, b"cubic")
        neighbour.sendall(b"s")
        background(flood)
        time.sleep(3)
        with flooding(tunnel):
            time.sleep(8)
            before, mbit = other.received, goodput(service, 20)
            cubic = (other.received - before) * 8e-6 / 20
        with contextlib.suppress(OSError):
            neighbour.shutdown(socket.SHUT_RDWR)
    return {"mbit": mbit, "cubic_mbit": cubic, "share": mbit / (mbit + cubic)}


def bulk_on_two_uplinks(tunnel: Tunnel, service: Service) -> Figures:
    with flooding(tunnel):
        time.sleep(6)
        return {"mbit": goodput(service, 10)}


def while_uplinks_fail(tunnel: Tunnel, _service: Service) -> Figures:
    """The longest wait of a busy connection while each uplink in turn goes silent for 6 s."""
    def cut_each() -> None:
        for link in tunnel.network.links:
            time.sleep(4)
            link.set(down=1)
            time.sleep(6)
            link.set(down=0)
    with opened(tunnel, "e") as connection:
        cutting = background(cut_each)
        times = sample(lambda _: round_trip(connection), 21)
        cutting.join()
    return {"p50_ms": statistics.median(times), "longest_ms": max(times)}
