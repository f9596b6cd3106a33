// Fields for numbers with units. The text goes to the service as typed, which alone parses it.

import { h } from "../core/dom.js";
import { t } from "../core/language.js";
import * as units from "../core/units.js";
import { Mistake, field } from "./fields.js";
import { button } from "./parts.js";

const COMMA_EITHER_WAY = /^[-+]?[1-9]\d{0,2},\d{3}$/;
const HAS_ITS_UNIT = /[\p{L}%'"′″]/u;

/** `signed` keeps the full keyboard, since a phone's keypad has no minus, space or slash. */
function entry(unit, { label, signed } = {}) {
  const input = h("input", {
    type: "text",
    inputmode: !signed && "decimal",
    autocomplete: "off",
    "aria-label": label && `${label}, ${unit}`,
    "data-unit": unit,
  });
  function value() {
    const text = input.value.trim();
    if (COMMA_EITHER_WAY.test(text)) throw whichIsMeant(input, text, unit);
    return HAS_ITS_UNIT.test(text) ? text : text ? `${text} ${unit}` : undefined;
  }
  return { element: h("span.entry", input, h("span.unit", unit)), value };
}

/** One answer settles every such number of that unit in the form. */
function whichIsMeant(input, text, unit) {
  const settle = (mark) => () => {
    for (const each of input.form.querySelectorAll("[data-unit]")) {
      if (each.dataset.unit === unit && COMMA_EITHER_WAY.test(each.value.trim())) {
        each.value = each.value.replace(",", mark);
      }
    }
    input.form.requestSubmit();
  };
  const remedies = [".", ""].map((mark) =>
    button(`${text.replace(",", mark)} ${unit}`, settle(mark)),
  );
  return new Mistake(t("{text} can be read in two ways. Which do you mean?", { text }), remedies);
}

function tapeEntry(label) {
  if (!units.oilfield) return entry("m", { label });
  const [feet, inches] = [entry("ft", { label }), entry("in", { label, signed: true })];
  const value = () => [feet.value(), inches.value()].filter(Boolean).join(" ") || undefined;
  return { element: h("span.feet-and-inches", feet.element, inches.element), value };
}

export function quantityField(name, label, unit, { signed, ...options } = {}) {
  const { element, value } = entry(unit, { label, signed });
  return field(name, label, element, value, options);
}

export const temperatureField = (name, label, options) =>
  quantityField(name, label, units.temperature.symbol, { signed: true, ...options });

export function tapeField(name, label, options) {
  const { element, value } = tapeEntry(label);
  return field(name, label, element, value, options);
}

export function readingsField(name, hint) {
  const entries = [1, 2, 3].map((n) => tapeEntry(t("Reading {n}", { n })));
  const body = h(
    "div.readings",
    entries.map((each) => each.element),
  );
  const value = () => entries.map((each) => each.value()).filter(Boolean);
  return field(name, t("Tape readings"), body, value, { hint, wide: true });
}
