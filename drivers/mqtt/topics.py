"""Every topic that heatflex uses. docs/mqtt.md describes their payloads."""

from controller.settings.site import Site


class Topics:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.root = root = f"heatflex/{site.site.id}"
        self.status, self.state, self.plan = f"{root}/status", f"{root}/state", f"{root}/plan"
        self.offers = f"{root}/offers"
        self.accept, self.result = f"{self.offers}/accept", f"{self.offers}/result"
        self.instance = f"{root}/instance"
        self.simulated_plant, self.simulated_fault = f"{root}/sim/plant", f"{root}/sim/fault"

    def own_input(self, name: str) -> str:
        return f"{self.root}/in/{name}"

    def input(self, name: str) -> str:
        """Where an input is read: its own topic, unless the site remaps it."""
        return self._site.inputs.source(name).topic or self.own_input(name)

    def setpoint(self, device: str) -> str:
        return f"{self.root}/setpoint/{device}"

    def wish(self, name: str) -> str:
        return f"{self.root}/set/{name}"
