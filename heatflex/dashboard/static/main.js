// Asks for the state every two seconds, and for the rest when that has changed.

import { get, keepToken, Refused, token } from "./api.js";
import { showControls, wireControls } from "./controls.js";
import { byId, fill, tell } from "./dom.js";
import { showFlexibility } from "./flexibility.js";
import { formats, seconds } from "./format.js";
import { showNow } from "./now.js";
import { showSavings } from "./savings.js";
import { showPresent, showTimeline } from "./timeline.js";

const PAUSE_MS = 2000;
const SPED_UP_PAUSE_MS = 1000;
const REDRAW_S = 60;
const TROUBLES = {
  stalled: "Control has stalled, so these figures are old. The devices return to their own controls.",
  failing: "Control is failing, and the devices are on their own controls. See the daemon's log.",
};
let site = null;
let format, state, timer;
let drawn = null; // what the plots and tables were made from
let isDrawing = false;

async function showSite() {
  const found = await get("site");
  format = formats(found);
  document.title = `${found.title} · heatflex`;
  fill(byId("title"), found.title);
  tell(byId("notice"), found.notice);
  fill(byId("about"), `heatflex ${found.version}, site ${found.id}.`);
  site = found;
}

function showState(latest) {
  state = latest;
  showNow(state, format);
  showPresent(state);
  showControls(state, site, format);
  showDetails();
}

async function showDetails() {
  const basis = [state.changes, state.level, state.mode, Math.floor(seconds(state.time) / REDRAW_S), innerWidth].join();
  if (isDrawing || basis === drawn) return;
  isDrawing = true;
  try {
    const [timeline, book, { deliveries }, savings] = await Promise.all(["timeline", "offers", "deliveries", "savings"].map(get));
    showFlexibility({ book, deliveries, state, format });
    await Promise.all([showTimeline(timeline, format), showSavings(savings, state, format)]);
    drawn = basis;
  } catch (error) {
    console.warn("the plots and tables could not be updated", error);
    fill(byId("cursor-note"), "The plots and tables could not be updated; trying again.");
  } finally {
    isDrawing = false;
  }
}

function showTrouble(text) {
  tell(byId("trouble"), text);
  document.body.classList.toggle("outdated", Boolean(text));
}

function showLogin(isNeeded) {
  byId("login").hidden = !isNeeded;
  document.querySelector("main").hidden = isNeeded;
  byId("logout").hidden = !token;
  if (!isNeeded) return;
  showTrouble(null);
  fill(byId("login-refusal"), token ? "That is not the token." : "");
  byId("token").focus();
}

async function update() {
  try {
    if (!document.hidden || !site) {
      if (!site) await showSite();
      const latest = await get("state");
      showLogin(false);
      showState(latest);
      showTrouble(TROUBLES[state.status]);
    }
  } catch (error) {
    site = drawn = null; // the daemon may come back with other settings
    if (error instanceof Refused && error.status === 401) return showLogin(true);
    const since = state?.time ? ` These figures are from ${format.dated(state.time)}.` : "";
    showTrouble(`${error instanceof Refused ? `Refused: ${error.message}` : "The daemon does not answer"}; trying again.${since}`);
  }
  clearTimeout(timer);
  timer = setTimeout(update, state?.speed > 1 ? SPED_UP_PAUSE_MS : PAUSE_MS);
}

byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  keepToken(byId("token").value.trim());
  byId("token").value = "";
  update();
});
byId("logout").addEventListener("click", () => {
  keepToken(null);
  location.reload();
});
document.addEventListener("visibilitychange", () => document.hidden || update());
wireControls((latest) => site && showState(latest));
update();
