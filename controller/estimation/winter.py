"""When a site has its winter."""

import re
from datetime import datetime

from controller.settings.site import Site

SOUTHERN_ZONES = re.compile(
    r"Australia/|Antarctica/|NZ|Chile/|Pacific/(Auckland|Chatham)|Atlantic/Stanley"
    r"|Africa/(Johannesburg|Maseru|Mbabane|Windhoek|Gaborone|Harare)"
    r"|America/(Argentina|Buenos_Aires|Santiago|Punta_Arenas|Coyhaique|Sao_Paulo|Montevideo|Asuncion|La_Paz|Lima)"
)


def months_from_midwinter(site: Site, now: datetime) -> int | None:
    """0 in a northern January, and 6 in July. None if neither a place nor the zone tells the hemisphere."""
    zone = site.site.timezone
    if site.pv and site.pv.latitude is not None:
        is_south = site.pv.latitude < 0
    elif SOUTHERN_ZONES.match(zone):
        is_south = True
    elif "/" in zone and not zone.startswith("Etc/"):
        is_south = False
    else:
        return None
    months = (now.month - (7 if is_south else 1)) % 12
    return min(months, 12 - months)
