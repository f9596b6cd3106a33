// Laboratory results.

import { path, post } from "../core/api.js";
import { t } from "../core/language.js";
import * as units from "../core/units.js";
import { action, askOperator } from "../widgets/actions.js";
import { timeField } from "../widgets/fields.js";
import { folded } from "../widgets/form.js";
import { tell } from "../widgets/notices.js";
import { panel } from "../widgets/parts.js";
import { quantityField } from "../widgets/quantity_fields.js";
import { measured } from "../widgets/table.js";
import * as entries from "./entries.js";

const COLUMNS = [
  measured(t("Density"), units.density, (sample) => sample.density_kg_m3),
  measured(t("Read at"), units.temperature, (sample) => sample.density_at_c),
  measured(
    t("At {base}", { base: units.baseTemperature() }),
    units.baseDensity,
    (sample) => sample.base_density_kg_m3,
  ),
  measured(t("Sediment and water"), units.percent, (sample) => sample.sediment_water_percent),
  measured(t("Vapour pressure"), units.pressure, (sample) => sample.vapour_pressure_pa),
];

export function samplesTab(signal, tank) {
  const route = path`tanks/${tank.id}/samples`;
  const columns = [
    ...entries.FIRST_COLUMNS,
    ...COLUMNS,
    ...entries.lastColumns(route, () => list.refresh()),
  ];
  const list = entries.entryList(signal, route, t("Samples"), columns, entries.ENTRY_OPTIONS);

  async function enter() {
    const absolute = { hint: t("True and absolute.") };
    const sample = await askOperator({
      title: t("Sample of {tank}", { tank: tank.id }),
      intro: t("Live figures use it at once."),
      parts: [
        timeField("time", t("Drawn at"), { wide: true }),
        ...entries.analysisFields(),
        entries.noteField(),
        folded(
          t("More"),
          quantityField("vapour_pressure", t("Vapour pressure"), units.pressure.symbol, absolute),
        ),
      ],
      submit: t("Store the sample"),
      send: (values) => post(route, values),
    });
    if (!sample) return;
    list.refresh();
    tell(t("Sample {n} is stored", { n: sample.id }));
  }

  return panel(
    t("Samples"),
    list.element,
    action(t("Enter a sample"), enter, { class: "primary" }),
  );
}
