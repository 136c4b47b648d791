// Times in the site's zone, wherever the browser is, and money in the site's currency.

const LOCALE = "en-GB";
export const NOTHING = "–";

export const seconds = (time) => (typeof time === "string" ? Date.parse(time) / 1000 : time);

export function number(value, digits) {
  if (value === null || value === undefined) return NOTHING;
  return (Number(value.toFixed(digits)) + 0).toFixed(digits).replace("-", "−");
}

export function age(ageSeconds) {
  if (ageSeconds < 90) return `${Math.max(ageSeconds, 0)} s ago`;
  return ageSeconds < 5400 ? `${Math.round(ageSeconds / 60)} min ago` : `${Math.round(ageSeconds / 3600)} h ago`;
}

// `period` is a local day or month, such as 2026-01-15 or 2026-01.
export function calendar(period) {
  const parts = period.length > 7 ? { weekday: "short", day: "numeric", month: "short" } : { month: "short", year: "numeric" };
  return new Date(period).toLocaleDateString(LOCALE, { timeZone: "UTC", ...parts });
}

export function formats({ timezone, currency }) {
  const formatter = (parts, locale = LOCALE) => {
    const format = new Intl.DateTimeFormat(locale, { timeZone: timezone, ...parts });
    return (time) => format.format(seconds(time) * 1000).replace(",", "");
  };
  const hours = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  const local = formatter({ year: "numeric", month: "2-digit", day: "2-digit", ...hours }, "sv-SE");
  return {
    currency,
    timezone,
    clock: formatter(hours),
    weekday: formatter({ weekday: "short", day: "numeric" }),
    soon: formatter({ weekday: "short", ...hours }),
    dated: formatter({ weekday: "short", day: "numeric", month: "short", ...hours }),
    input: (time) => local(time).replace(" ", "T"),
    day: (time) => local(time).slice(0, 10),
    price: (value) => number(value, Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 10 ? 1 : 3),
  };
}
