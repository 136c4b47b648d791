"""An MQTT broker inside the process, on loopback, for the demo and for tests."""

import asyncio
import logging
import socket
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress

from controller.errors import InputError


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def embedded_broker(port: int) -> Iterator[None]:
    try:
        from amqtt.broker import Broker
    except ImportError:
        raise InputError('the embedded broker needs the extra "demo": pip install ".[demo]"') from None
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="amqtt")
    settings = {
        "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    started: Future[None] = Future()
    stop = threading.Event()

    async def serve() -> None:
        asyncio.get_running_loop().set_exception_handler(lambda *_: None)  # clients that leave mid-message
        try:
            await (broker := Broker(settings)).start()
        except Exception as error:
            return started.set_exception(InputError(f"no broker could start on port {port}: {error}"))
        started.set_result(None)
        while not stop.is_set():
            await asyncio.sleep(0.05)
        with suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), 2.0)
        return None

    thread = threading.Thread(target=lambda: asyncio.run(serve()), name="broker", daemon=True)
    thread.start()
    started.result()
    try:
        yield
    finally:
        stop.set()
        thread.join(3.0)
