"""Logging and signals, for the commands that run until they are stopped."""

import logging
import signal
import threading
from collections.abc import Callable


def log_to_stderr() -> None:
    """Libraries log only their warnings, as their other lines can hold a secret."""
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    for package in ("heatflex", "sim_plant", "drivers"):
        logging.getLogger(package).setLevel(logging.INFO)


def stop_on_signals(stop: Callable[[], None]) -> None:
    # From a thread, as the signal may have interrupted the holder of a lock that `stop` needs.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, lambda *_: threading.Thread(target=stop).start())
