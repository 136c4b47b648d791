"""Runs a site on the system clock: on its real files, or on the simulated ones while a plant is heard."""

import logging
import threading

from controller.settings.site import Site
from heatflex.daemon.daemon import Daemon

log = logging.getLogger(__name__)

_NOTICE = "The plant is simulated. The site's real state is left untouched."


class SiteRunner:
    """One daemon never has both kinds of data, so each change of plant starts a new one."""

    def __init__(self, site: Site) -> None:
        self._site, self._daemon, self._stopping = site, Daemon(site), threading.Event()

    def stop(self) -> None:
        """Safe from any thread."""
        self._stopping.set()
        self._daemon.stop()

    def run(self) -> None:
        while not self._stopping.is_set():
            known = self._daemon.run()
            if self._stopping.is_set():
                return
            if self._daemon.simulated:
                log.warning("heatflex plant has gone; going back to the site's real state")
                self._daemon = Daemon(self._site)
            else:
                log.warning("heatflex plant is on the broker; the site's real state is left untouched")
                self._daemon = Daemon(self._site, notice=_NOTICE, rehearsal_of=known)
