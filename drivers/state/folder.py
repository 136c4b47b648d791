"""The state folder, and the lock that keeps a second daemon on this machine out of it."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from controller.errors import InputError
from controller.settings.site import Site

log = logging.getLogger(__name__)


def state_folder(site: Site) -> Path:
    if named := site.state_dir or os.environ.get("STATE_DIRECTORY"):
        try:
            return Path(named).expanduser()
        except RuntimeError:
            raise InputError(f"state_dir {named} names a home folder that does not exist") from None
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "heatflex"


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """A disk that is full or read-only gives no lock, but does not stop the daemon."""
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            file = stack.enter_context(path.open("a"))
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another heatflex is already running this site (it holds {path}); stop it first"
            ) from None
        except (FileExistsError, NotADirectoryError):
            raise InputError(f"state_dir {path.parent} is not a folder; name another") from None
        except OSError as error:
            log.error("state_dir %s cannot be written (%s); control goes on", path.parent, error.strerror)
        yield
