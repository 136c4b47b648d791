"""A whole home's account of its energy and comfort."""

from dataclasses import dataclass

from sim_plant.plants.base import Flows

Tally = dict[str, float]  # the fields of `HomeFlows`, while the parts add to them


@dataclass(frozen=True)
class HomeFlows(Flows):
    """`electricity_kwh` stays the pump's alone, and `lost_kwh` is that of the tank and the cylinder."""

    cylinder_kwh: float = 0.0  # the part of the pump's heat that went to the cylinder
    immersion_kwh: float = 0.0
    legionella_cycles: float = 0.0
    emitted_kwh: float = 0.0  # the part of the demand that went into a building with mass
    gained_kwh: float = 0.0  # by that building, from the sun and its people
    escaped_kwh: float = 0.0  # from that building to the outdoors
    discomfort_kelvin_hours: float = 0.0
    overheating_kelvin_hours: float = 0.0
    room_c_hours: float = 0.0
    comfort_hours: float = 0.0
    comfort_room_c_hours: float = 0.0
    import_kwh: float = 0.0
    export_kwh: float = 0.0
    pv_kwh: float = 0.0  # after curtailment
    curtailed_kwh: float = 0.0
    load_kwh: float = 0.0
    battery_charge_kwh: float = 0.0
    battery_discharge_kwh: float = 0.0
    battery_loss_kwh: float = 0.0
    car_kwh: float = 0.0
    car_loss_kwh: float = 0.0
    car_trip_kwh: float = 0.0
    car_departures: float = 0.0
    car_shortfall_kwh: float = 0.0  # below the target, at those departures


def electricity_cost(flows: Flows, price: float, export_price: float) -> float:
    if isinstance(flows, HomeFlows):
        return price * flows.import_kwh - export_price * flows.export_kwh
    return price * flows.electricity_kwh


def heating_electricity_kwh(flows: Flows) -> float:
    """Of the pump and the immersion heater."""
    return flows.electricity_kwh + (flows.immersion_kwh if isinstance(flows, HomeFlows) else 0.0)
