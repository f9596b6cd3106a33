// Times by the service's clock and in the site's zone, wherever the browser is.

import { site } from "./session.js";
import { DASH } from "./units.js";

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

let aheadMs = 0;
export const now = () => Math.round(Date.now() + aheadMs);
export const setClock = (time) => (aheadMs = Date.parse(time) - Date.now());

const FORMAT = new Intl.DateTimeFormat("en", {
  timeZone: site.timezone,
  hourCycle: "h23",
  year: "numeric",
  ...Object.fromEntries(["month", "day", "hour", "minute", "second"].map((p) => [p, "2-digit"])),
});

/** What the site's clocks show, as 2026-03-08T06:00:00. */
export function wallTime(time) {
  const at = Object.fromEntries(FORMAT.formatToParts(new Date(time)).map((p) => [p.type, p.value]));
  return `${at.year}-${at.month}-${at.day}T${at.hour}:${at.minute}:${at.second}`;
}

/** The instants at which the site's clocks show this: none or two when they are changed. */
export function instantsAt(wall) {
  const asUtc = (text) => Date.parse(`${text}Z`);
  const shown = asUtc(wall);
  if (Number.isNaN(shown)) return [];
  const byOffsetAt = (near) => shown - (asUtc(wallTime(near)) - near);
  const candidates = new Set([shown - DAY_MS, shown + DAY_MS].map(byOffsetAt));
  return [...candidates].filter((instant) => asUtc(wallTime(instant)) === shown);
}

const part = (from, to) => (time) =>
  time ? wallTime(time).slice(from, to).replace("T", " ") : DASH;
export const date = part(0, 10);
export const clock = part(11, 19);
export const toMinute = part(0, 16);
export const toSecond = part(0, 19);

export function duration(seconds) {
  if (!Number.isFinite(seconds)) return DASH;
  if (seconds < 59.5) return `${Math.max(0, Math.round(seconds))}\u00a0s`;
  const minutes = Math.round(seconds / 60);
  const hours = Math.round(seconds / 3600);
  const pair = (large, unit, small, lesser) =>
    `${large}\u00a0${unit}${small ? `\u00a0${small}\u00a0${lesser}` : ""}`;
  if (minutes < 60) return pair(minutes, "min");
  if (hours < 48) return pair(Math.floor(minutes / 60), "h", minutes % 60, "min");
  return pair(Math.floor(hours / 24), "d", hours % 24, "h");
}
