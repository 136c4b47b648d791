"""What a whole home adds to each step of a published plan."""

from controller.core.values import Floats
from controller.home.values import HomeForecast, HomePlan


def home_columns(forecast: HomeForecast, plan: HomePlan) -> dict[str, Floats | None]:
    """Only for the parts that the site has."""
    columns: dict[str, Floats | None] = {}
    if room := forecast.room:
        columns |= {"heat_demand_kw": plan.space_kw, "room_c": plan.room_c, "mass_c": plan.mass_c}
        columns |= {"room_min_c": room.min_c, "room_max_c": room.max_c}
    if cylinder := forecast.cylinder:
        columns |= {"cylinder_c": plan.cylinder_c, "cylinder_kw": plan.cylinder_kw}
        columns |= {"immersion_kw": plan.immersion_kw, "hot_water_kw": cylinder.draw_kw}
    if forecast.load_kw is not None:
        columns |= {"load_kw": forecast.load_kw, "grid_kw": plan.grid_kw}
    if forecast.pv_kw is not None:
        columns["pv_kw"] = forecast.pv_kw
    if plan.battery_percent is not None:
        columns |= {"battery_kw": plan.battery_kw, "battery_percent": plan.battery_percent}
    if plan.car_percent is not None:
        columns |= {"car_kw": plan.car_kw, "car_percent": plan.car_percent}
    return columns
