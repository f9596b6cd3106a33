// English is the key: of the pages' own phrases, and of the service's sentences.

const BLANK = /\{(\w+)\}/g;
const LONGEST_SENTENCE = 600; // lazy blanks backtrack, and a sentence can quote a user's text
export const BEFORE_A_LABEL = /; (?=[^\s:;]+: )/;
const MOST_REMEMBERED = 5000;

export let language = "en";
let phrases = {};
let patterns = [];
const remembered = new Map();

export async function useLanguage(code) {
  if (code === "es") {
    const load = async (name) => (await fetch(`pages/${name}_es.json`)).json();
    const [own, messages] = await Promise.all([load("phrases"), load("messages")]);
    [language, phrases, patterns] = [code, own, closestFirst(messages)];
  }
  document.documentElement.lang = language;
}

/** One of the pages' phrases. It must be a literal, for the test of the catalogue to find it. */
export const t = (english, values = {}) =>
  (phrases[english] ?? english).replace(BLANK, (_, name) => values[name]);

/** Reasons, warnings or errors from the service, as api/documents/messages.py translates them. */
export function said(text) {
  if (!patterns.length || !text) return text;
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  const pieces = text.length > LONGEST_SENTENCE ? text.split(BEFORE_A_LABEL) : [text];
  if (!remembered.has(text)) remembered.set(text, pieces.map(matched).join("; "));
  return remembered.get(text);
}

function matched(text) {
  if (text.length > LONGEST_SENTENCE) return text;
  for (const [pattern, translation] of patterns) {
    const parts = pattern.exec(text)?.groups;
    if (!parts) continue;
    const following = parts.following ? `; ${said(parts.following)}` : "";
    return translation.replace(BLANK, (_, name) => said(parts[name])) + following;
  }
  return text;
}

function closestFirst(messages) {
  const fixed = (english) => english.replace(BLANK, "").length;
  return Object.keys(messages)
    .sort((a, b) => fixed(b) - fixed(a))
    .map((english) => [compiled(english), messages[english]]);
}

function compiled(english) {
  const blank = (_, name) => `(?<${name}>${name === "sentences" ? ".+" : "(?:(?!; ).)+?"})`;
  const sentence = english.replace(/[.*+?^$()|[\]\\]/g, "\\$&").replace(BLANK, blank);
  return new RegExp(`^${sentence}(?:; (?<following>.+))?$`);
}
