// Form fields. Each is { name, element, read, mark }; `read` gives undefined when left blank.

import { h, newId } from "../core/dom.js";
import { t } from "../core/language.js";
import { site } from "../core/session.js";
import { instantsAt, now, wallTime } from "../core/time.js";
import { select } from "./parts.js";

/** What is wrong with a field before anything is sent. `remedies` are buttons that mend it. */
export class Mistake extends Error {
  constructor(message, remedies = []) {
    super(message);
    this.remedies = remedies;
  }
}

/** `body` holds the inputs. With several, the label names their group. */
export function field(name, label, body, value, { hint, required, wide } = {}) {
  const [id, noteId] = [newId(), newId()];
  const fault = h("div.fault");
  const notes = h("div", { id: noteId }, hint && h("p.hint", hint), fault);
  const inputs = [...h("div", body).querySelectorAll("input, select, textarea")];
  const element =
    inputs.length > 1
      ? h("fieldset.field", { class: wide && "wide" }, h("legend", label), body, notes)
      : h("div.field", { class: wide && "wide" }, h("label", { for: id }, label), body, notes);
  inputs[0].id = id;
  for (const input of inputs) input.setAttribute("aria-describedby", noteId);
  if (required) inputs[0].setAttribute("aria-required", "true");

  function read() {
    const given = value();
    if (required && given === undefined) throw new Mistake(t("This is needed."));
    return given;
  }

  function mark(message, remedies = []) {
    fault.replaceChildren(...(message ? [h("p", message), ...remedies] : []));
    for (const input of inputs) input.setAttribute("aria-invalid", String(Boolean(message)));
  }

  return { name, element, read, mark };
}

export function textField(name, label, { type = "text", value, ...options } = {}) {
  const input = h("input", { type, value, autocomplete: "off", autocapitalize: "off" });
  return field(name, label, input, () => input.value.trim() || undefined, options);
}

/** Why something is shelved, withdrawn or voided. */
export const reasonField = (name = "note") =>
  textField(name, t("Reason"), { required: true, wide: true });

export function countField(name, label, options) {
  const input = h("input", { type: "text", inputmode: "numeric", autocomplete: "off" });
  function value() {
    if (!/^\d*$/.test(input.value.trim())) throw new Mistake(t("Write a whole number."));
    return input.value.trim() ? Number(input.value) : undefined;
  }
  return field(name, label, input, value, options);
}

export function choiceField(name, label, choices, { chosen, ...options } = {}) {
  const input = select({}, choices, chosen);
  return field(name, label, input, () => input.value || undefined, options);
}

export function checkField(name, label, checked = false) {
  const input = h("input", { type: "checkbox", checked });
  const made = field(name, label, input, () => input.checked, { wide: true });
  made.element.classList.add("check");
  return made;
}

export function fileField(name, label, { multiple, files = [], ...options } = {}) {
  const input = h("input", { type: "file", multiple });
  const chosen = new DataTransfer();
  for (const file of files) chosen.items.add(file);
  input.files = chosen.files;
  const value = () => (input.files.length ? [...input.files] : undefined);
  return field(name, label, input, value, { wide: true, ...options });
}

/** It starts at the moment the form opened, so a form that is sent again is the same request. */
export function timeField(name, label, { at = now(), ...options } = {}) {
  const initial = at && Math.floor(at / 1000) * 1000;
  const input = h("input", { type: "datetime-local", step: 1, value: at && wallTime(initial) });
  const untouched = input.value;
  function value() {
    if (!input.value) return undefined;
    const [instant] = input.value === untouched ? [initial] : instantsAt(input.value);
    if (instant === undefined) throw new Mistake(t("The site's clocks never showed that time."));
    return new Date(instant).toISOString();
  }
  return field(name, label, input, value, { required: true, hint: site.timezone, ...options });
}
