// English is the key: of the pages' own phrases, and of the service's sentences.

const BLANK = /\{(\w+)\}/g;
const LONGEST_SENTENCE = 600; // lazy blanks backtrack, and a sentence can quote a user's text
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

/** A reason, warning or error from the service, as api/documents/messages.py translates it. */
export function said(sentence) {
  if (!patterns.length || sentence.length > LONGEST_SENTENCE) return sentence;
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  if (!remembered.has(sentence)) remembered.set(sentence, matched(sentence));
  return remembered.get(sentence);
}

function matched(sentence) {
  for (const [pattern, translation] of patterns) {
    const match = pattern.exec(sentence);
    if (match) return translation.replace(BLANK, (_, name) => said(match.groups[name]));
  }
  return sentence;
}

function closestFirst(messages) {
  const fixed = (english) => english.replace(BLANK, "").length;
  const compiled = (english) =>
    new RegExp(`^${english.replace(/[.*+?^$()|[\]\\]/g, "\\$&").replace(BLANK, "(?<$1>.+?)")}$`);
  return Object.keys(messages)
    .sort((a, b) => fixed(b) - fixed(a))
    .map((english) => [compiled(english), messages[english]]);
}
