"""Radio, policed and lopsided links: the settings of link.c for each, and how they change over time."""
import contextlib
import itertools
import threading
from collections.abc import Iterator

from network import Network

Settings = dict[str, float]

# Each step applies its settings and then lasts that many seconds. The steps repeat.
Steps = list[tuple[float, Settings]]

PROFILES: dict[str, tuple[Settings, Steps]] = {
    # Aggregates leave further apart than the round trip is long.
    "wifi": ({"delay": 2, "rate": 200, "slot": 10, "queue": 60, "loss": 0.001}, []),
    # The rate swings around a mean of 35 Mbit/s, behind a deep queue.
    "cellular": ({"delay": 20, "rate": 35, "back": 10, "slot": 8, "queue": 600},
                 [(0.8, {"rate": rate}) for rate in (45, 60, 30, 10, 20, 45)]),
    # A recording sets the rate: see README.md.
    "lte": ({"delay": 25, "rate": 5, "queue": 2000}, [(3600, {"traced": 1})]),
    # A low-orbit satellite: each handover is a short outage, and then another rate and delay. The mean is 100 Mbit/s.
    "leo": ({"delay": 15, "rate": 100, "back": 15, "slot": 4, "queue": 100, "loss": 0.005, "burst": 4},
            [step for rate, delay in ((140, 14), (60, 24), (100, 18))
             for step in ((0.1, {"down": 1}), (3.9, {"down": 0, "rate": rate, "delay": delay}))]),
    # A fast line, sold as 20 Mbit/s.
    "policed": ({"delay": 20, "rate": 300, "police": 20, "bucket": 500, "queue": 40}, []),
    # The acknowledgements have a 200th of the rate.
    "lopsided": ({"delay": 15, "rate": 200, "back": 1, "queue": 100}, []),
    "narrow": ({"delay": 300, "rate": 0.5, "queue": 2000, "loss": 0.01}, []),
    "shallow": ({"delay": 40, "rate": 200, "queue": 3}, []),
    "gigabit": ({"delay": 25, "rate": 1000, "queue": 25, "loss": 0.001}, []),
}


@contextlib.contextmanager
def changing(network: Network, steps: Steps) -> Iterator[None]:
    stop = threading.Event()

    def play() -> None:
        for seconds, settings in itertools.cycle(steps):
            network.set(**settings)
            if stop.wait(seconds):
                return
    thread = threading.Thread(target=play)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
