"""Thousands of connections on one thread: a server, which runs when this file is executed, and its clients."""
import collections
import contextlib
import random
import select
import signal
import socket
import sys
import time

sys.dont_write_bytecode = True
from network import Address, Host

PATTERN = random.Random(1).randbytes(1 << 18)
TWICE = memoryview(PATTERN * 2)
IN, OUT = select.EPOLLIN, select.EPOLLOUT


def pattern(offset: int, size: int) -> memoryview:
    start = offset % len(PATTERN)
    return TWICE[start:start + min(size, len(PATTERN))]


def serve(port: int) -> None:
    """A connection's first byte picks its mode: e is echoed, h is never read, and p is sent 200 bytes at each SIGUSR1."""
    listener = socket.create_server(("127.0.0.1", port), backlog=4096)
    listener.setblocking(False)
    poll, clients = select.epoll(), {}
    poll.register(listener, IN)

    def push(*_: object) -> None:
        for connection, mode, *_ in list(clients.values()):
            if mode == b"p":
                with contextlib.suppress(OSError):
                    connection.send(PATTERN[:200])
    signal.signal(signal.SIGUSR1, push)

    def step(state: list) -> bool:
        connection, mode, unsent = state
        if not mode:
            state[1] = connection.recv(1)
            poll.modify(connection, 0 if state[1] == b"h" else IN)
            return bool(state[1])
        if mode == b"h":
            return False
        data = unsent or connection.recv(65536)
        if data and mode == b"e":
            state[2] = data
            with contextlib.suppress(BlockingIOError):
                state[2] = data[connection.send(data):]
            if bool(state[2]) != bool(unsent):
                poll.modify(connection, OUT if state[2] else IN)
        return bool(data)

    while True:
        for descriptor, _ in poll.poll():
            if descriptor == listener.fileno():
                with contextlib.suppress(OSError):
                    for _ in range(1024):
                        connection = listener.accept()[0]
                        connection.setblocking(False)
                        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        clients[connection.fileno()] = [connection, b"", b""]
                        poll.register(connection, IN)
                continue
            try:
                alive = step(clients[descriptor])
            except BlockingIOError:
                alive = True
            except OSError:
                alive = False
            if not alive:
                clients.pop(descriptor)[0].close()


def open_connections(host: Host, address: Address, count: int, handler: bytes, pause: float = 0.05) -> list[socket.socket]:
    """Opens that many connections, with a pause after each 250."""
    connections = []
    with host.entered():
        for number in range(count):
            connection = socket.socket()
            connection.settimeout(20)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with contextlib.suppress(ConnectionError):
                connection.connect(address)
                connection.send(handler)
            connection.setblocking(False)
            connections.append(connection)
            if number % 250 == 249:
                time.sleep(pause)
    return connections


def exchange(connections: list[socket.socket], size: int, seconds: float) -> dict[str, int]:
    """Sends `size` different bytes on each connection at once, checks the echoes, and counts the outcomes."""
    poll, outcomes, deadline = select.epoll(), collections.Counter(), time.monotonic() + seconds
    states = {c.fileno(): [c, n * 977, 0, 0] for n, c in enumerate(connections)}
    for descriptor in states:
        poll.register(descriptor, IN | OUT)

    def step(state: list, events: int) -> str | None:
        connection, base, sent, got = state
        if events & ~OUT:
            data = connection.recv(min(65536, size - got))
            if not data:
                return "eof" if events & select.EPOLLHUP == 0 else "reset"
            if data != bytes(pattern(base + got, len(data))):
                return "corrupt"
            state[3] += len(data)
            if state[3] == size:
                return "whole"
        if events & OUT and sent < size:
            state[2] += connection.send(pattern(base + sent, min(65536, size - sent)))
            if state[2] == size:
                poll.modify(connection, IN)
        return None

    while states and time.monotonic() < deadline:
        for descriptor, events in poll.poll(0.2):
            try:
                outcome = step(states[descriptor], events)
            except BlockingIOError:
                continue
            except OSError:
                outcome = "reset"
            if outcome:
                outcomes[outcome] += 1
                poll.unregister(descriptor)
                del states[descriptor]
    poll.close()
    return {**outcomes, **({"unfinished": len(states)} if states else {})}


def write_without_reading(connections: list[socket.socket], seconds: float) -> int:
    """Writes to all of them for that long, and never reads. Returns the bytes written."""
    poll, total, deadline = select.epoll(), 0, time.monotonic() + seconds
    by_descriptor = {c.fileno(): c for c in connections}
    for descriptor in by_descriptor:
        poll.register(descriptor, OUT)
    while time.monotonic() < deadline:
        for descriptor, _ in poll.poll(0.2):
            try:
                total += by_descriptor[descriptor].send(TWICE[:65536])
            except BlockingIOError:
                pass
            except OSError:
                poll.unregister(descriptor)
    poll.close()
    return total


def still_open(connections: list[socket.socket]) -> int:
    return sum(c.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 1)[0] == 1 for c in connections)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
