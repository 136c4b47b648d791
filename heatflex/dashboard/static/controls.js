// Mode, boost and away.

import { command, Refused } from "./api.js";
import { byId, fill } from "./dom.js";

const MODES = {
  active: "heatflex commands the devices.",
  shadow: "heatflex plans, and the devices run on their own controls.",
  off: "Only frost protection runs.",
};
const ANSWER_MS = 8000;
const modeButtons = [...document.querySelectorAll("[data-mode]")];
let fading;

// `onState` gets the state in which a command has taken effect.
export function wireControls(onState) {
  async function send(name, payload, done) {
    const answer = byId("answer");
    clearTimeout(fading);
    answer.className = "muted";
    fill(answer, "Sending …");
    try {
      onState(await command(name, payload));
      fill(answer, done);
      fading = setTimeout(() => fill(answer), ANSWER_MS);
    } catch (error) {
      answer.className = "refusal";
      fill(answer, error instanceof Refused ? `Refused: ${error.message}.` : "The daemon did not answer.");
    }
  }

  for (const button of modeButtons) {
    const { mode } = button.dataset;
    button.addEventListener("click", () => {
      if (mode === "off" && !confirm("Switch the heating off? Only frost protection will run.")) return;
      send("mode", { mode }, `The mode is now ${mode}.`);
    });
  }
  const forms = {
    boost: [() => ({ minutes: Number(byId("boost-minutes").value) }), "The boost is set.", "The boost has ended."],
    away: [() => ({ until: byId("away-until").value }), "Your return is set.", "The house is no longer set back."],
  };
  for (const [name, [payload, set, ended]] of Object.entries(forms)) {
    byId(name).addEventListener("submit", (event) => {
      event.preventDefault();
      send(name, payload(), set);
    });
    byId(`${name}-end`).addEventListener("click", () => {
      byId(name).querySelector("button").focus(); // this button is about to go
      send(name, "off", ended);
    });
  }
}

export function showControls(state, site, format) {
  for (const control of byId("controls").querySelectorAll("button, select, input")) {
    const { mode } = control.dataset;
    control.disabled = !site.controls || Boolean(mode && mode !== "shadow" && site.shadow_only);
    if (mode) control.setAttribute("aria-pressed", mode === state.mode);
  }
  const locked = !site.controls ? " The site file has turned these controls off." : site.shadow_only ? " Only the site file can change that." : "";
  fill(byId("mode-note"), MODES[state.mode] + locked);

  const idle = state.mode === "active" ? "" : ` It moves nothing while the mode is ${state.mode}.`;
  const boost = state.boost_until ? `Boosting until ${format.clock(state.boost_until)}.` : "Heats at full power, whatever the price.";
  fill(byId("boost-note"), boost + idle);
  fill(byId("away-note"), state.away_until ? `Away until ${format.dated(state.away_until)}.` : "Sets the house back until you return.");
  byId("boost-end").hidden = !state.boost_until;
  byId("away-end").hidden = !state.away_until;
}
