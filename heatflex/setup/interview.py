"""The questions of `heatflex init`, and the settings that follow from the answers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from controller.errors import InputError
from controller.settings.devices import Role
from drivers.devices.catalogue import list_profiles
from drivers.files.plain_yaml import parse_yaml
from heatflex.setup import estimates
from heatflex.setup.answers import Answers, as_choice, as_match, as_number, as_zone
from heatflex.setup.home_questions import add_home


def _most_price(currency: str) -> float:
    return 3 if currency in ("EUR", "GBP", "CHF", "USD") else 10_000  # more would be cents


class Interview(Answers):
    def site(self) -> dict[str, Any]:
        """The site file's sections, as plain data."""
        name = self.answer(
            "name",
            "A short name for the site",
            "home",
            partial(as_match, r"([a-z0-9][\w-]{0,63})", "my-home"),
        )
        zone = self.answer("place", "Time zone, or its city", "Europe/Berlin", as_zone)
        currency = self.answer("currency", "Currency", "EUR", partial(as_match, "([a-z]{3})", "EUR"))[
            0
        ].upper()
        site: dict[str, Any] = {"version": 1, "site": {"id": name[0], "timezone": zone, "currency": currency}}
        site |= {"mode": "shadow", "building": self._building(), "heat_pump": self._heat_pump()}
        site |= {"tank": self._tank(site["heat_pump"]), "boiler": self._boiler()}
        site |= {"tariff": self._tariff(currency, site["boiler"] is not None)}
        site |= {"feeds": self._feeds(site["tariff"]["spot_factor"] > 0)}
        add_home(self, site, _most_price(currency))
        broker = partial(as_match, r"([^\s:/@]+)(?::(\d{1,5}))?", "192.0.2.10:1883")
        host, port = self.answer("broker", "MQTT broker, as host or host:port", "127.0.0.1", broker)
        return site | {"mqtt": {"host": host, "port": int(port or 1883)}}

    def _building(self) -> dict[str, Any]:
        design_c = self.number(
            "design-outdoor-c", "Outdoor temperature of a very cold day, °C", "-10", -45, 5
        )
        gas_kwh = None
        if self.flags.get("design-load-kw") is None:
            gas_kwh = self.optional(
                "gas-kwh", "Gas used in a year before the heat pump, kWh", partial(as_number, 1000, 2e6)
            )
        elif self.flags.get("gas-kwh") is not None:
            raise InputError("give --gas-kwh or --design-load-kw, not both")
        if gas_kwh:
            mean_c = self.number(
                "mean-outdoor-c", "The year's mean outdoor temperature, °C", "10", design_c + 5, 20
            )
            load_kw = round(estimates.design_load_kw(gas_kwh, mean_c, design_c), 1)
        else:
            load_kw = self.number("design-load-kw", "Heat load on that day, kW", "8", 0.5, 1000)
        return {
            "design_load_kw": load_kw,
            "design_outdoor_c": design_c,
            "heating_off_c": estimates.HEATING_OFF_C,
            "heating_hours": "00:00-24:00",
        }

    def _heat_pump(self) -> dict[str, Any]:
        most_kw = self.number("pump-kw", "The heat pump's heat output, kW", "8", 0.5, 1000)
        least_kw = self.optional(
            "pump-min-kw", "Its lowest output if it modulates, kW", partial(as_number, 0.1, most_kw)
        )
        cop = self.number("cop", "A COP from its data sheet", "4.5", 1.2, 8)

        def efficiency(text: str) -> float:
            air_c, water_c = map(float, as_match(r"[AB](-?\d{1,2}) ?/? ?W(\d\d)", "A7/W35", text))
            if not 0.15 <= (found := estimates.carnot_efficiency(cop, air_c, water_c)) <= 0.7:
                raise InputError(
                    f"must fit the COP: {cop:g} at {text} would be {found:.0%} of the physical limit"
                )
            return round(found, 3)

        pump = {"max_heat_kw": most_kw, "min_heat_kw": least_kw}
        pump["carnot_efficiency"] = self.answer(
            "cop-at", "The point of that COP, as air/water", "A7/W35", efficiency
        )
        return pump | {"min_on_minutes": 20, "min_off_minutes": 10} | self._device("heat_pump", "device")

    def _tank(self, pump: dict[str, Any]) -> dict[str, Any] | None:
        supply_c = self.number(
            "supply-c", "Water temperature that the radiators or floors need, °C", "45", 25, 70
        )
        litres = self.number("tank-litres", "Buffer tank, litres (0 for none)", "500", 0, 100_000)
        if not litres:
            pump |= {"direct_supply_c": supply_c, "cycles_below_minimum": True}
            return None
        hottest = f"{max(supply_c + 10, 55):g}"
        max_c = self.number(
            "tank-max-c", "The hottest that the pump may make it, °C", hottest, supply_c + 3, 95
        )
        return {"volume_l": litres, "supply_c": supply_c, "max_c": max_c}

    def _boiler(self) -> dict[str, Any] | None:
        if not (most_kw := self.number("boiler-kw", "Gas boiler, kW (0 for none)", "0", 0, 1000)):
            if self.flags.get("boiler-device"):
                raise InputError("--boiler-device needs --boiler-kw")
            return None
        return {"max_heat_kw": most_kw, "efficiency": 0.92} | self._device("boiler", "boiler-device")

    def _device(self, role: Role, flag: str) -> dict[str, Any]:
        drivers = list_profiles(role)
        choices = ["generic", *drivers]
        name = self.answer(
            flag, f"How it is controlled: {', '.join(choices)}", "generic", partial(as_choice, choices)
        )
        given = {
            key.strip(): value for key, _, value in (text.partition("=") for text in self.parameters[role])
        }
        known = drivers[name].parameters if name in drivers else {}
        if unknown := sorted(set(given) - set(known)):
            raise InputError(
                f"--{flag}-parameter {unknown[0]}: {name} takes {', '.join(known) or 'no parameters'}"
            )
        values = {}
        for key, parameter in known.items():

            def parse(
                text: str, check: Callable[[object], Any] = parameter.checked, kind: str = parameter.type
            ) -> Any:
                return check(
                    text if kind in ("text", "topic", "host") else parse_yaml(text, "the value").data
                )

            if parameter.required and key not in given and not self.ask:
                raise InputError(f"{name} needs --{flag}-parameter {key}=..., {parameter.description}")
            if parameter.required or key in given:
                question = f"{key}, {parameter.description} (such as {parameter.example})"
                values[key] = self.answer(f"{flag}-parameter {key}", question, "", parse, given.get(key))
        return {"device": {"profile": name, "parameters": values}} if name in drivers else {}

    def _tariff(self, currency: str, has_boiler: bool) -> dict[str, Any]:
        kinds, each = ["spot", "flat", "day-night"], f"{currency} a kWh"
        most = _most_price(currency)
        kind = self.answer(
            "tariff", f"Electricity tariff: {', '.join(kinds)}", "spot", partial(as_choice, kinds)
        )
        tariff: dict[str, Any] = {"spot_factor": int(kind == "spot")}
        if kind == "spot":
            tariff["fixed_per_kwh"] = self.number(
                "price", f"Fees on top of spot, before VAT, {each}", "0.15", 0, most
            )
            tariff["vat_percent"] = self.number("vat-percent", "VAT, percent", "19", 0, 100)
        else:
            tariff["fixed_per_kwh"] = self.number("price", f"Price by day, with VAT, {each}", "0.30", 0, most)
        if kind == "day-night":
            hours = partial(as_match, r"(\d\d?:\d\d-\d\d?:\d\d)", "22:00-06:00")
            night = {
                "per_kwh": self.number("night-price", f"Price at night, with VAT, {each}", "0.22", 0, most)
            }
            tariff["periods"] = [
                night | {"hours": self.answer("night-hours", "Night hours", "22:00-06:00", hours)[0]}
            ]
        if has_boiler:
            tariff["gas_per_kwh"] = self.number("gas-price", f"Gas, with VAT, {each}", "0.11", 0, most / 5)
        return tariff

    def _feeds(self, needs_prices: bool) -> dict[str, Any]:
        feeds: dict[str, Any] = {}
        zone = partial(as_match, r"([a-z][\w-]{1,31})", "DE-LU")
        if needs_prices and (
            area := self.optional("bidding-zone", "Bidding zone, to fetch prices from Energy-Charts", zone)
        ):
            feeds["prices"] = {"provider": "energy_charts", "zone": area[0]}
        degrees = partial(as_match, r"(-?\d{1,2}(?:\.\d+)?)[,; ]+(-?\d{1,3}(?:\.\d+)?)", "48.14, 11.58")
        if spot := self.optional(
            "coordinates", "Latitude and longitude, to fetch weather from Open-Meteo", degrees
        ):
            feeds["weather"] = {
                "provider": "open_meteo",
                "latitude": float(spot[0]),
                "longitude": float(spot[1]),
            }
        return feeds
