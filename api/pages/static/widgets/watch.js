// A part of a page that is fetched, and fetched again while the page is open.

import { Problem } from "../core/api.js";
import { h, redraw } from "../core/dom.js";
import { t } from "../core/language.js";
import { empty, explained } from "./parts.js";

const PATIENCE_MS = 30_000;

/**
 * Gives { element, refresh, restart, draw }. If a fetch fails, what was shown stays, marked as old.
 * `load(signal)` fetches, and `view(data)` gives the elements, or undefined for no change.
 */
export function watch({ signal, everyMs = 5000, load, view }) {
  const [fault, body] = [h("div"), h("div.flow", empty(t("Loading…")))];
  const element = h("div.watched", fault, body);
  let data, timer;
  let turn = 0;

  function draw() {
    const elements = data === undefined ? undefined : view(data);
    if (elements !== undefined) redraw(body, elements);
  }

  async function refresh() {
    clearTimeout(timer);
    const mine = ++turn;
    const [fetched, problem] = await attempt();
    if (signal.aborted || mine !== turn) return;
    timer = setTimeout(whenSeen, problem ? Math.min(everyMs, 3000) : everyMs);
    element.classList.toggle("stale", Boolean(problem));
    redraw(fault, problem && h("p.refusal", { role: "alert" }, explained(problem)));
    data = fetched ?? data;
    if (data === undefined) redraw(body);
    draw();
  }

  async function attempt() {
    try {
      return [await load(AbortSignal.timeout(PATIENCE_MS)), null];
    } catch (problem) {
      if (problem instanceof Problem) return [null, problem];
      throw problem;
    }
  }

  function whenSeen() {
    if (!document.hidden) refresh();
    else document.addEventListener("visibilitychange", refresh, { once: true, signal });
  }

  /** For when the question changed, and the old answer must not stand under the new title. */
  function restart() {
    data = undefined;
    redraw(body, empty(t("Loading…")));
    return refresh();
  }

  signal.addEventListener("abort", () => clearTimeout(timer));
  refresh();
  return { element, refresh, restart, draw };
}
