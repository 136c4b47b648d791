"""One night's decision: go back to the earlier values, adopt new ones, or keep those in force."""

import math
from collections.abc import Sequence
from functools import partial

from controller.core import DAY_S, HOUR_S
from controller.learning.adoption import Adoption, Verdict, applicable, objection, values_of
from controller.learning.fit import contests, fit, wiring_fault
from controller.learning.history import History
from controller.learning.quantities import with_values
from controller.learning.result import Fit
from controller.settings.site import Site

TRIAL_DAYS = 3


def window_start_s(site: Site, adoptions: Sequence[Adoption], now_s: float) -> float:
    """The samples behind an undone fit would only lead to it again."""
    fresh_s = (each.data_from_s for each in adoptions if each.data_from_s and each.data_from_s <= now_s)
    return max([now_s - site.learning.window_days * DAY_S, *fresh_s])


def judge(site: Site, adoptions: Sequence[Adoption], history: History, now_s: float) -> Verdict:
    """`site` is as its file has it."""
    stack = applicable(site, adoptions)
    present = with_values(site, values_of(stack))
    history = history.between(window_start_s(site, adoptions, now_s), now_s)
    if stack and (fault := wiring_fault(site, history.between(-math.inf, stack[-1].time_s))):
        return Verdict("go_back", fault, problem=fault)
    if fault := wiring_fault(site, history):
        return Verdict("keep", fault, problem=fault)
    if stack:
        if 0 <= now_s - stack[-1].time_s < TRIAL_DAYS * DAY_S - 2 * HOUR_S:
            return Verdict("keep", f"fit {stack[-1].number} is on trial for its first {TRIAL_DAYS} days")
        earlier = with_values(site, values_of(stack[:-1]))
        if reason := _regret(present, earlier, history.between(stack[-1].time_s)):
            return Verdict("go_back", reason)
    found = fit(site, history, partial(objection, site), stack[-1] if stack else None)
    if not found.values:
        return Verdict("keep", _refusals(found))
    better = {part.name: part.held_out for part in found.parts if part.values and part.held_out}
    errors = {name: (contest.present, contest.fitted) for name, contest in better.items()}
    reason = f"better on held-out days: {', '.join(better)}"
    return Verdict("adopt", reason, found.applied_to(values_of(stack)), errors)


def _regret(present: Site, earlier: Site, since: History) -> str | None:
    """The earlier values must win a part, and not lose more on the others."""
    tried = {name: c for name, c in contests(present, earlier, since).items() if c.days >= TRIAL_DAYS}
    won = [name for name, contest in tried.items() if contest.is_better()]
    if won and math.prod(c.fitted for c in tried.values()) < math.prod(c.present for c in tried.values()):
        return f"the earlier values have since predicted better: {', '.join(won)}"
    return None


def _refusals(found: Fit) -> str:
    reasons = {part.name: part.refusal if part.held_out else part.findings[0].why_not for part in found.parts}
    return "; ".join(f"{name}: {reason}" for name, reason in reasons.items())
