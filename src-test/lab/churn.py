"""Connections that end in every possible way. Both ends check each byte, and how the stream ended."""
import collections
import random
import socket
import struct
import threading
import time

from runner import abort
from traffic import NOISE, read
from tunnels import Tunnel

ENDINGS = ("clean", "clean", "stalled client", "stalled server", "client resets", "server resets", "client leaves")
PLAN = struct.Struct("!BQQQ")
PATTERN = NOISE * 2
TIMEOUT_SECONDS = 180


class Plan(collections.namedtuple("Plan", "ending offset up down")):
    """The client sends `up` bytes and a FIN, and then the server `down` bytes and a FIN, unless `ending` resets it first."""

    @staticmethod
    def at_random(rng: random.Random) -> "Plan":
        up, down = (int(2 ** rng.uniform(0, 24)) - 1 for _ in range(2))
        return Plan(rng.choice(ENDINGS), rng.randrange(len(NOISE)), up, down)

    def stall(self) -> None:
        time.sleep(self.offset % 15)

    def expected(self, position: int, size: int) -> bytes:
        start = (self.offset + position) % len(NOISE)
        return PATTERN[start:start + size]


class Churn:
    """`outcomes` counts the connections by their result. `violations` lists each result that must never occur."""

    def __init__(self) -> None:
        self.outcomes: collections.Counter[str] = collections.Counter()
        self.violations: list[str] = []
        self.checked_bytes = 0
        self.last_arrivals: dict[Plan, tuple[int, float]] = {}
        self.lock = threading.Lock()

    def call(self, tunnel: Tunnel, address: tuple[str, int], plan: Plan, may_be_reset: bool) -> str:
        outcome = plan.ending
        try:
            with tunnel.connect(TIMEOUT_SECONDS, address) as connection:
                connection.sendall(b"v" + PLAN.pack(ENDINGS.index(plan.ending), *plan[1:]))
                self._run_client(connection, plan)
        except TimeoutError:
            self.violations.append(f"no end in {TIMEOUT_SECONDS} s, and {self._progress(plan)}: {plan}")
        except OSError as error:
            if plan.ending != "server resets":
                outcome = "cut by a restart"
                if not may_be_reset:
                    self.violations.append(f"cut for no reason, by {error!r}: {plan}")
                time.sleep(0.2)
        with self.lock:
            self.outcomes[outcome] += 1
            self.last_arrivals.pop(plan, None)
        return outcome

    def serve(self, connection: socket.socket) -> None:
        ending, *rest = PLAN.unpack(read(connection, PLAN.size))
        plan = Plan(ENDINGS[ending], *rest)
        # Close with a reset until the reply is complete, so that a failure here cannot look like a finished reply.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        if plan.ending == "stalled server":
            plan.stall()
        self._receive(connection, plan, None if plan.ending == "client resets" else plan.up)
        self._send(connection, plan, plan.down)
        if plan.ending != "server resets":
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 0, 0))

    def _run_client(self, connection: socket.socket, plan: Plan) -> None:
        self._send(connection, plan, plan.up)
        if plan.ending == "client resets":
            abort(connection)
            return
        connection.shutdown(socket.SHUT_WR)
        if plan.ending == "stalled client":
            plan.stall()
        if plan.ending != "client leaves":
            self._receive(connection, plan, None if plan.ending == "server resets" else plan.down)

    def _progress(self, plan: Plan) -> str:
        """Tells a connection that has stalled from one that is slow."""
        if plan not in self.last_arrivals:
            return "nothing has arrived"
        position, when = self.last_arrivals[plan]
        return f"byte {position} arrived {time.monotonic() - when:.0f} s ago"

    @staticmethod
    def _send(connection: socket.socket, plan: Plan, size: int) -> None:
        for position in range(0, size, len(NOISE)):
            connection.sendall(plan.expected(position, min(len(NOISE), size - position)))

    def _receive(self, connection: socket.socket, plan: Plan, size: int | None) -> None:
        """Reads to the end. A FIN must come after exactly `size` bytes. If `size` is None, no FIN may come."""
        position = 0
        try:
            while data := connection.recv(len(NOISE)):
                if data != plan.expected(position, len(data)):
                    self.violations.append(f"a wrong byte after {position}: {plan}")
                    raise ConnectionAbortedError
                position += len(data)
                self.last_arrivals[plan] = position, time.monotonic()
        finally:
            with self.lock:
                self.checked_bytes += position
        if position != size:
            self.violations.append(f"a clean end after {position} bytes: {plan}")
