// The event stream: every tank's latest figures, the standing alarms, and whether they are fresh.

import { get, request } from "./api.js";
import { preference } from "./preferences.js";
import { loadSite, pause, signOut } from "./session.js";
import { now, setClock } from "./time.js";

const SILENCE_MS = 3500; // the service beats once a second
const RETRY_MS = 1000;
const DRAW_MS = 500;
const SITE_MS = 30_000;

export const live = { tanks: new Map(), alarms: null, lost: false, heardAt: null };

/** All that are not shelved, the most urgent first. */
export const standingAlarms = () => (live.alarms ?? []).filter(({ state }) => state !== "shelved");

const listeners = new Set();
let heardMs = performance.now();
let alarmChanges = null;
let alarmRequests = 0;

/** Draws now, and twice a second until the signal aborts, however fast the readings come. */
export function onLive(draw, signal) {
  listeners.add(draw);
  signal?.addEventListener("abort", () => listeners.delete(draw));
  draw();
}

export function drawNow() {
  if (document.hidden) return;
  live.lost = performance.now() - heardMs > SILENCE_MS;
  for (const draw of listeners) draw();
}

export async function loadAlarms() {
  const mine = ++alarmRequests;
  const alarms = await get("alarms");
  if (mine === alarmRequests) live.alarms = alarms;
  drawNow();
}

export async function startLive() {
  setInterval(drawNow, DRAW_MS);
  setInterval(() => live.lost || loadSite().catch(() => {}), SITE_MS);
  for (let again = false; ; again = true) {
    await untilVisible();
    try {
      await listen(again);
    } catch (problem) {
      if (problem.status === 401 && !preference("token")) return location.reload();
      if (problem.status === 401) signOut();
    }
    if (!document.hidden) await pause(RETRY_MS);
  }
}

// A browser has six connections to a host for all of its tabs, so a hidden one gives its own up.
async function untilVisible() {
  if (!document.hidden) return;
  await new Promise((shown) =>
    document.addEventListener("visibilitychange", shown, { once: true }),
  );
}

async function listen(again) {
  const stream = new AbortController();
  const { signal } = stream;
  const hangUp = () => stream.abort();
  document.addEventListener("visibilitychange", hangUp, { signal });
  let watchdog = setTimeout(hangUp, 2 * SILENCE_MS);
  try {
    const response = await request("events", { signal });
    if (again) await loadSite();
    alarmChanges = null;
    for await (const [name, data] of eventsOf(response)) {
      clearTimeout(watchdog);
      watchdog = setTimeout(hangUp, 2 * SILENCE_MS);
      take(name, data);
    }
  } finally {
    clearTimeout(watchdog);
    hangUp();
  }
}

async function* eventsOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (rest + chunk.value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      const [, name, data] = /^event: (\w+)\ndata: (.*)$/s.exec(block);
      yield [name, JSON.parse(data)];
    }
  }
}

function take(name, data) {
  heardMs = performance.now();
  if (name === "tanks") takeTanks(data);
  if (name === "heartbeat") takeHeartbeat(data);
}

function takeTanks(tanks) {
  const awaited = live.lost || live.tanks.size === 0;
  for (const tank of tanks) live.tanks.set(tank.id, tank);
  if (awaited) drawNow();
}

function takeHeartbeat(data) {
  setClock(data.time);
  live.heardAt = now();
  if (data.alarm_changes !== alarmChanges) {
    alarmChanges = data.alarm_changes;
    loadAlarms().catch(() => (alarmChanges = null));
  }
}
