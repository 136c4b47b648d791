"""Opens a page for someone who sits at the machine."""

import os
import subprocess
import sys
import threading


def has_desktop() -> bool:
    """Without one, Python would start a text browser in the demo's own terminal."""
    if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        return True
    return sys.platform in ("darwin", "win32") and "SSH_CONNECTION" not in os.environ


def open_page(address: str) -> None:
    """In a session of its own, so that the browser neither writes to the terminal nor gets its Ctrl+C."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty() and has_desktop()):
        return
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-m", "webbrowser", "-t", address]
    opener = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
    threading.Thread(target=opener.wait, daemon=True).start()
