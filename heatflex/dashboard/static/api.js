// Talks to the daemon. The token is no cookie, so the browser never sends it on another page's behalf.

const KEY = "heatflex-token";
const PATIENCE_MS = 25000;

export class Refused extends Error {
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null; // a browser that keeps nothing asks again on each visit
  }
}

export let token = stored((storage) => storage.getItem(KEY));

export function keepToken(value) {
  token = value;
  stored((storage) => (value ? storage.setItem(KEY, value) : storage.removeItem(KEY)));
}

async function ask(path, options = {}) {
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token.replace(/[^!-~]/g, "?")}` }) };
  const response = await fetch(`api/${path}`, { ...options, headers, signal: AbortSignal.timeout(PATIENCE_MS) });
  const content = await response.json();
  if (!response.ok) throw new Refused(response.status, content.error);
  return content;
}

export const get = (name) => ask(name);

export const command = (name, payload) =>
  ask(`set/${name}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(payload) });
