// The language is settled before the rest is imported, so modules may translate as they load.

import { useLanguage } from "./core/language.js";
import { preference } from "./core/preferences.js";
import { openSession, site } from "./core/session.js";

const mayRead = await openSession();
const spanish = site.language === "es" || navigator.language.startsWith("es");
await useLanguage(preference("language") ?? (spanish ? "es" : "en"));

if (mayRead) (await import("./frame.js")).start();
else (await import("./widgets/sign_in.js")).showSignInPage();
