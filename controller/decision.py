"""From the controller in charge, through the guard, to what every device is to do."""

from dataclasses import dataclass, field, replace
from datetime import timedelta

from controller.estimation.observations import Inputs
from controller.home.household import Moment, Powers, powers, relief_kw, surplus_kw
from controller.plant.command_history import CommandHistory
from controller.plant.grid import grid_limits_kw
from controller.plant.legionella import FORCED_BEFORE
from controller.plant.model import PlantModel
from controller.plant.situation import Situation
from controller.problem.plan import Plan
from controller.report import PLANNED
from controller.supervision.fallback import Choice
from controller.supervision.guard import Verdict, guard, pump_electric_kw
from controller.supervision.pump_response import HomeTranslator
from controller.supervision.signal_adapter import Signals, Translator


@dataclass(frozen=True)
class Decision:
    verdict: Verdict | None = None  # None leaves the heating to its own controls
    signals: Signals = field(default_factory=Signals)
    powers: Powers = field(default_factory=Powers)


class Decider:
    def __init__(self, model: PlantModel, interval: timedelta) -> None:
        self._model, self._interval = model, interval
        self._translator = Translator(model) if model.signalled_pump or model.signalled_boiler else None
        pump = model.signalled_pump
        self._home_translator = HomeTranslator(model, pump) if pump and model.site.is_home else None

    def decide(
        self,
        choice: Choice,
        s: Situation,
        inputs: Inputs,
        plan: Plan | None,
        standing: CommandHistory,
        is_promised: bool,
    ) -> Decision:
        """`is_promised` says that an accepted offer is being delivered."""
        model, heat, at = self._model, choice.heat, None
        if heat is None:
            return Decision()
        if (
            plan
            and plan.home
            and choice.level in (*PLANNED, "last_plan")
            and (step := plan.forecast.step_at(s.now)) is not None
        ):
            at = Moment(plan, step, s.now, self._interval)
            heat = replace(heat, immersion_kw=at.sliced_kw(heat.immersion_kw, model.immersion_kw))
        cap_kw = min(s.cap_kw, s.grid_limit_kw)
        guarded = self._for_guard(s, choice, inputs, at) if model.site.is_home else s
        signals, meter = Signals(), inputs.readings.get("heat_pump_kw")
        if self._home_translator and self._translator:
            followed = at.plan if at else None
            verdict, signal = self._home_translator.translate(
                heat, guarded, choice.level, followed, standing, meter
            )
            signals = Signals(signal, self._translator.boiler_signal(verdict.heat, s))
        else:
            verdict = guard(model, heat, guarded)
            if self._translator:
                verdict, signals = self._translator.translate(verdict, s, choice.level, plan, standing, meter)
        if not (model.site.battery or model.site.car):
            return Decision(verdict, signals)
        heating_kw = pump_electric_kw(model, verdict.heat, s) + verdict.heat.immersion_kw
        return Decision(verdict, signals, powers(model, s.now, at, inputs, heating_kw, cap_kw, is_promised))

    def _for_guard(self, s: Situation, choice: Choice, inputs: Inputs, at: Moment | None) -> Situation:
        """What the battery gives, the heating may take beyond a limit."""
        model, due, spare_kw = self._model, inputs.home.disinfect_by, relief_kw(self._model, inputs, at)
        is_near = due is not None and due - s.now < timedelta(days=1.5) and choice.level != "off"
        is_planned, is_held = self._planned_cycle(at) if at and is_near else (False, False)
        return replace(
            s,
            cap_kw=max(s.cap_kw + spare_kw, 0.0),
            grid_limit_kw=s.grid_limit_kw + spare_kw,
            fuse_kw=grid_limits_kw(model.site)[0] + surplus_kw(model, inputs, at) + spare_kw,
            may_disinfect=is_planned,
            disinfects=is_held or bool(is_near and due and s.now >= due - FORCED_BEFORE),
        )

    def _planned_cycle(self, at: Moment) -> tuple[bool, bool]:
        """Whether the step is part of a legionella cycle, and whether the guard is to see that through."""
        home, path_c, cylinder = (
            at.plan.forecast.home,
            at.plan.path_c("cylinder_c"),
            self._model.site.cylinder,
        )
        if not (
            home and home.cylinder and home.cylinder.legionella[at.step] and cylinder and cylinder.legionella
        ):
            return False, False
        is_hot = path_c is not None and path_c[at.step] >= cylinder.legionella.temperature_c
        return True, bool(is_hot or self._model.signalled_pump)
