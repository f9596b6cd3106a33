// A line at the foot of the screen, for the outcome of what was just done.

import { h } from "../core/dom.js";
import { t } from "../core/language.js";
import { button } from "./parts.js";

const SHOWN_MS = 6000;

export const notices = h("div.notices", { role: "status" });
let timer;

function show(kind, text) {
  clearTimeout(timer);
  notices.replaceChildren(
    h(`div.notice.${kind}`, h("span", text), button(t("Close"), clearNotice)),
  );
}

export const clearNotice = () => notices.replaceChildren();

export function tell(text) {
  show("done", text);
  timer = setTimeout(clearNotice, SHOWN_MS);
}

/** Stays until it is closed. */
export const complain = (text) => show("refused", text);
