"""What tells a building with mass: the room's course under the heat, the weather and the sun."""

from itertools import chain

import numpy as np

from controller.core import DAY_S, Floats, Value
from controller.learning import quantities as q
from controller.learning.flows import HeatSplit, space_kw
from controller.learning.history import History
from controller.learning.part import NO_BOILER_METER, Part, for_all, lacking
from controller.learning.prediction import Aids, course_errors, delayed
from controller.plant.model import PlantModel

_DIM_W_M2 = 50.0
_SENSOR_K = 0.05
# For the heat, the air, the sun and the usual sun: the aid that is its late share, and the lag in hours.
_LAGS = (("emitters", 0.75), ("walls", 8.0), ("sunlit", 6.0), ("sunlit", 6.0))
_USUAL_DAYS = 15
_FEEDBACK = (2.25, 1.25)  # control answers unseen gains with less heat, which makes a house look larger
_AIDS = tuple(q.Learnable(name, 0.5, 0, 1, 0.3, 0, True) for name in ("emitters", "walls", "sunlit", "usual"))


def building_part(model: PlantModel, history: History, flows: HeatSplit) -> Part:
    keys = (q.loss_key(model.site), q.MASS, q.ROOM, q.COUPLING, q.SOLAR, q.GAIN)
    room_c, sun_w_m2, untold = history["room_c"], history["irradiance_w_m2"], {}
    if np.isfinite(sun_w_m2).sum() < np.isfinite(room_c).sum() / 2:
        sun_w_m2, untold = np.zeros(len(history)), {q.SOLAR: "the irradiance is not known"}
    elif not (sun_w_m2 > _DIM_W_M2).any():
        untold = {q.SOLAR: "there was no sun"}
    why = lacking(model, history, "room_c", "outdoor_c", "heat_pump_kw", "tank_c")
    why = why or (None if np.isfinite(flows.boiler_kw).any() else NO_BOILER_METER)
    heat_kw, outdoor_c = space_kw(model, history, flows), history["outdoor_c"]

    def step(m: PlantModel, _: Aids, states: list[Value], inputs: list[Value]) -> list[Value]:
        house: Value = m.building
        return list(house.after(*states, *inputs[:2], house.gain_kw(inputs[2]), history.hours))

    def richer_step(m: PlantModel, aids: Aids, states: list[Value], inputs: list[Value]) -> list[Value]:
        """Two nodes would take the delays of emitters, walls and sunlit floors for a smaller loss.

        So they would the errors of a forecast of the sun, which is why a share of it is the usual sun.
        """
        heat, outdoor, sun, usual = (
            _mixed(inputs[2 * at], inputs[2 * at + 1], aids[name]) for at, (name, _) in enumerate(_LAGS)
        )
        return step(m, aids, states, [heat, outdoor, _mixed(sun, usual, aids["usual"])])

    prompt = (heat_kw, outdoor_c, sun_w_m2, _usual(history, sun_w_m2))
    pairs = [(each, delayed(history, each, hours)) for each, (_, hours) in zip(prompt, _LAGS, strict=True)]
    richer = course_errors(history, room_c, list(chain(*pairs)), richer_step, 72, _SENSOR_K, 1)
    errors = course_errors(history, room_c, [heat_kw, outdoor_c, sun_w_m2], step, 24, _SENSOR_K, 1)
    untold |= for_all(why, *keys)
    predicts = "the room, up to 24 h ahead"
    return Part("building", predicts, "K", keys, errors, untold, richer, _AIDS, allowance=_FEEDBACK)


def _mixed(one: Value, other: Value, share: Value) -> Value:
    return one + share * (other - one)


def _usual(history: History, sun_w_m2: Floats) -> Floats:
    """The mean at each row's time of day, over about two weeks."""
    day, second = np.divmod(history.start_s - history.start_s[0], DAY_S)
    spell = day // ((day[-1] + 1) / max(round((day[-1] + 1) / _USUAL_DAYS), 1))
    slot = np.unique(spell * DAY_S + second, return_inverse=True)[1]
    counts = np.bincount(slot, np.isfinite(sun_w_m2)).clip(1)
    return np.asarray(np.bincount(slot, np.nan_to_num(sun_w_m2)) / counts)[slot]
