// The devices that gauge a tank, with the commands of any servo among them.

import { get } from "../core/api.js";
import { h } from "../core/dom.js";
import { t } from "../core/language.js";
import { deviceTable } from "../devices/page.js";
import { servoPanel } from "../devices/servo.js";
import { panel } from "../widgets/parts.js";
import { watch } from "../widgets/watch.js";

export function instrumentsTab(signal, tank) {
  const servos = h("div.flow");
  const devices = watch({
    signal,
    everyMs: 3000,
    load: (timeout) => get("devices", {}, timeout),
    view(all) {
      const own = all.filter((device) => device.tanks.includes(tank.id));
      if (!servos.firstChild)
        servos.append(
          ...own.filter((each) => each.servo).map(({ name }) => servoPanel(signal, name)),
        );
      return deviceTable(own);
    },
  });
  return [panel(t("Gauges"), devices.element), servos];
}
