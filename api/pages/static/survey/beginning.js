// The forms that begin a survey, with an instrument or from its file, and that describe its tank.

import { Problem, get, path, post, upload } from "../core/api.js";
import { t } from "../core/language.js";
import { caller, site } from "../core/session.js";
import * as units from "../core/units.js";
import { askOperator } from "../widgets/actions.js";
import { checkField, choiceField, countField, fileField, textField } from "../widgets/fields.js";
import { folded } from "../widgets/form.js";
import { quantityField, temperatureField } from "../widgets/quantity_fields.js";

const isTankFile = (file) => /\.toml$/i.test(file.name);
const open = (survey) => (location.hash = path`#/surveys/${survey.id}`);
const same = (...values) => values.map((value) => [value, value]);

export const tankChoices = () =>
  site.tanks.filter((tank) => (tank.shape ?? "vertical") === "vertical").map(({ id }) => [id, id]);

const tankField = () =>
  choiceField("tank", t("Tank"), [["", t("None of this site")], ...tankChoices()]);

const tankFileField = (options) =>
  fileField("tank_file", t("Tank file"), {
    multiple: true,
    hint: t(
      "The .toml file with the courses, and any files that it names. A tank of the site may have its own.",
    ),
    ...options,
  });

const footField = () =>
  quantityField("base_z", t("Height of the shell's foot"), units.length.symbol, { signed: true });

const base64 = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });

async function tankFiles(chosen) {
  if (!chosen) return {};
  const [main, ...more] = chosen.filter(isTankFile);
  if (!main || more.length) {
    const detail = t("Choose one .toml file.");
    throw new Problem(422, detail, [{ field: "tank_file", detail }]);
  }
  const others = chosen
    .filter((file) => file !== main)
    .map(async (file) => [file.name, await base64(file)]);
  return { tank_file: await main.text(), files: Object.fromEntries(await Promise.all(others)) };
}

export async function startSurvey() {
  const free = (await get("total-stations")).filter((station) => station.survey === null);
  const instruments = [
    ...same(...free.map((station) => station.name)),
    ["", t("Readings typed in")],
  ];
  await askOperator({
    title: t("Start a survey"),
    intro: t("A motorised instrument turns and fires its laser at once."),
    parts: [
      tankField(),
      choiceField("instrument", t("Instrument"), instruments),
      tankFileField(),
      textField("settings.operator", t("Surveyor"), { value: caller.name }),
      temperatureField("settings.shell_temperature", t("Shell temperature")),
      folded(
        t("More"),
        temperatureField("settings.air_temperature", t("Air temperature")),
        quantityField("settings.air_pressure", t("Air pressure"), units.oilfield ? "inHg" : "hPa"),
        countField("settings.points", t("Points in each set"), {
          hint: t("Leave blank for the standard's number."),
        }),
        countField("settings.marks", t("Reference marks"), {
          hint: t("Leave blank to let the motors make the checks."),
        }),
        checkField("settings.floor", t("Survey the floor too"), true),
        checkField("settings.two_faces", t("Shoot on both faces")),
        checkField("settings.manual", t("Aim by hand")),
      ),
    ],
    submit: t("Start"),
    send: async ({ tank_file, ...values }) =>
      open(await post("surveys", { ...values, ...(await tankFiles(tank_file)) })),
  });
}

/** Dropped files go at once if it is plain which is which. The form stays if they are refused. */
export function uploadSurvey(dropped = []) {
  const points = dropped.filter((file) => !isTankFile(file));
  const plain = points.length === 1;
  const automatic = ["", t("As the file says")];
  let made = null; // kept, so that mending the tank file does not upload the points again

  async function send({ file: [file], tank_file, ...options }) {
    const description = await tankFiles(tank_file);
    const query = { name: file.name, ...options };
    const request = JSON.stringify([query, file.size, file.lastModified]);
    if (made?.request !== request)
      made = { request, survey: await upload("surveys/upload", query, file) };
    if (tank_file)
      await post(path`surveys/${made.survey.id}/tank`, { ...description, base_z: options.base_z });
    open(made.survey);
  }

  return askOperator({
    title: t("Survey from a file"),
    atOnce: plain,
    parts: [
      fileField("file", t("Instrument's file"), {
        required: true,
        files: plain ? points : [],
        hint: t("GSI, SDR33, GTS-7, M5, CSV and others."),
      }),
      tankField(),
      footField(),
      tankFileField({ files: plain ? dropped.filter(isTankFile) : dropped }),
      folded(
        t("How to read the file"),
        choiceField("unit", t("Unit of length"), [
          automatic,
          ...same("m", "mm", "cm", "ft", "usft", "in"),
        ]),
        choiceField("angle_unit", t("Unit of angle"), [
          automatic,
          ...same("deg", "gon", "dms", "mil", "rad"),
        ]),
        textField("columns", t("Columns"), { hint: t("For example: id,x,y,z") }),
        textField("station", t("Station")),
        checkField("swap_xy", t("Swap x and y")),
        checkField("skip_damaged", t("Skip damaged lines")),
      ),
    ],
    submit: t("Upload"),
    send,
  });
}

export const describeTank = (survey) =>
  askOperator({
    title: t("Describe the tank"),
    parts: [tankFileField(), survey.kind !== "planned" && footField()],
    submit: t("Store"),
    send: async ({ tank_file, base_z }) =>
      post(path`surveys/${survey.id}/tank`, { base_z, ...(await tankFiles(tank_file)) }),
  });
