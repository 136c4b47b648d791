"""The pool's topics. They have a root of their own, so that no site's id can clash with them."""

from typing import Any

from controller.settings.site import Identity, Site
from drivers.mqtt.topics import Topics


class PoolTopics:
    def __init__(self, pool_id: str) -> None:
        self.root = root = f"heatflex-pool/{pool_id}"
        self.status, self.state = f"{root}/status", f"{root}/state"
        self.request, self.refused = f"{root}/request", f"{root}/refused"

    def curve(self, direction: str) -> str:
        return f"{self.root}/curve/{direction}"

    def outcome(self, request_id: str) -> str:
        return f"{self.root}/outcome/{request_id}"


def site_topics(site_id: str) -> Topics:
    """The topics of a site of which only the id is known. `+` stands for every site."""
    unchecked: dict[str, Any] = {"site": Identity.model_construct(id=site_id, timezone="UTC")}
    return Topics(Site.model_construct(**unchecked))


def site_of(topic: str) -> str:
    return topic.split("/")[1]
