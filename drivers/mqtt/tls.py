"""The TLS context for a broker, with errors that name the setting."""

import ssl
from pathlib import Path

from controller.errors import InputError
from controller.settings.links import Tls


def tls_context(tls: Tls) -> ssl.SSLContext:
    key = "ca_file"
    try:
        context = ssl.create_default_context(cafile=tls.ca_file and Path(tls.ca_file).expanduser())
        key = "cert_file or key_file"
        if tls.cert_file:
            chain, private = (
                Path(tls.cert_file).expanduser(),
                Path(tls.key_file or tls.cert_file).expanduser(),
            )
            context.load_cert_chain(chain, private, password="")  # never prompt for a pass phrase
    except ssl.SSLError:
        raise InputError(
            f"mqtt.tls.{key} is not usable; give matching PEM files without a pass phrase"
        ) from None
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is not a path"
        raise InputError(f"mqtt.tls.{key} cannot be read: {cause}") from None
    return context
