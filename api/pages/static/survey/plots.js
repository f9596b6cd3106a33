// A survey's points, from above and on the unrolled shell. A click picks the nearest.

import { h, svg } from "../core/dom.js";
import { t } from "../core/language.js";
import * as units from "../core/units.js";

const MOST_MARKS = 2000;
const REACH_PX = 28; // a gloved finger
const PLAN = { size: 400, radius: 150, swing: 20 };
const SHELL = { height: 380, left: 62, right: 16, top: 10, bottom: 26 };
const SCALES_M = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1];

const onWall = (point) => point.purpose === "wall";
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const tenth = (value) => Number(value.toFixed(1));

function thinned(points) {
  const every = Math.ceil(points.length / MOST_MARKS);
  return points.filter((_, index) => index % every === 0);
}

/** The deviation that is drawn largest: a round figure, so the picture seldom rescales. */
function fullScale({ points }) {
  const most_m = greatest(
    points.filter((each) => each.used).map((each) => Math.abs(each.deviation_m ?? 0)),
  );
  return SCALES_M.find((scale) => scale >= most_m) ?? most_m;
}

function mark({ point, x, y, size }) {
  const [cx, cy, number] = [tenth(x), tenth(y), point.number];
  if (!point.used)
    return svg("path.aside", { d: `M${cx - 4} ${cy - 4}l8 8m0-8-8 8`, "data-point": number });
  const kind = !onWall(point) ? "floor" : point.deviation_m < 0 ? "inward" : "outward";
  return svg(`circle.${kind}`, { cx, cy, r: tenth(size), "data-point": number });
}

function plot(label, [width, height], background, marks, pick) {
  function onclick({ currentTarget, clientX, clientY }) {
    const toScreen = currentTarget.getScreenCTM();
    const distance = (each) => {
      const { x, y } = new DOMPoint(each.x, each.y).matrixTransform(toScreen);
      return Math.hypot(x - clientX, y - clientY);
    };
    const [nearest] = marks
      .filter((each) => distance(each) <= REACH_PX)
      .sort((a, b) => distance(a) - distance(b));
    if (nearest) pick(nearest.point);
  }
  const attributes = {
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "aria-label": label,
    onclick,
  };
  return svg("svg.plot", attributes, svg("g.frame", background), svg("g.marks", marks.map(mark)));
}

/** The fitted circle; before there is one, a circle round the points so far. */
function circleOf({ partitions, points }) {
  if (partitions.length)
    return ["centre_x_m", "centre_y_m", "radius_m"].map((key) =>
      mean(partitions.map((each) => each[key])),
    );
  const [x_m, y_m] = ["x_m", "y_m"].map((key) => mean(points.map((each) => each[key])));
  return [
    x_m,
    y_m,
    greatest(points.map((each) => Math.hypot(each.x_m - x_m, each.y_m - y_m))) || 1,
  ];
}

export function planView(fit, pick) {
  const [x_m, y_m, radius_m] = circleOf(fit);
  const [middle, scale_m] = [PLAN.size / 2, fullScale(fit)];
  const at = (bearing, radius) => ({
    x: middle + radius * Math.sin(bearing),
    y: middle - radius * Math.cos(bearing),
  });

  function placed(point) {
    const [east, north] = [point.x_m - x_m, point.y_m - y_m];
    const actual = Math.min(middle - 6, (Math.hypot(east, north) / radius_m) * PLAN.radius);
    if (!point.used || point.deviation_m === null)
      return { point, size: 2, ...at(Math.atan2(east, north), actual) };
    const radius = PLAN.radius + (point.deviation_m / scale_m) * PLAN.swing;
    return { point, size: 2.8, ...at((point.azimuth_deg * Math.PI) / 180, radius) };
  }

  const ring = (selector, r) => svg(selector, { cx: middle, cy: middle, r });
  const label = (degrees) => {
    const { x, y } = at((degrees * Math.PI) / 180, middle - 14);
    return svg("text", { x: tenth(x), y: tenth(y + 4), "text-anchor": "middle" }, `${degrees}°`);
  };
  const background = [
    ring("circle.wall", PLAN.radius),
    [-1, 1].map((side) => ring("circle.guide", PLAN.radius + side * PLAN.swing)),
    svg("path.guide", { d: `M${middle - 8} ${middle}h16m-8-8v16` }),
    [0, 90, 180, 270].map(label),
  ];
  const caption = t("Deviations are magnified: the dashed rings are at {offset}.", {
    offset: `±\u00a0${units.offset(scale_m)}`,
  });
  return h(
    "figure",
    plot(t("Plan"), [PLAN.size, PLAN.size], background, thinned(fit.points).map(placed), pick),
    h("figcaption", caption),
  );
}

export function shellView({ seams_m }, fit, pick) {
  const wall = fit.points.filter((point) => onWall(point) && point.azimuth_deg !== null);
  const top_m = greatest([...seams_m, ...wall.map((point) => point.height_m)]) || 1;
  const foot_m = -greatest(wall.map((point) => -point.height_m));
  const narrow = innerWidth < 700;
  const width = narrow ? 380 : 780;
  const [right, bottom, scale_m] = [
    width - SHELL.right,
    SHELL.height - SHELL.bottom,
    fullScale(fit),
  ];
  const x = (degrees) => tenth(SHELL.left + (degrees / 360) * (right - SHELL.left));
  const y = (height_m) =>
    tenth(bottom - ((height_m - foot_m) / (top_m - foot_m)) * (bottom - SHELL.top));

  const seam = (height_m) => [
    svg("path.seam", { d: `M${x(0)} ${y(height_m)}H${x(360)}` }),
    svg(
      "text",
      { x: x(0) - 9, y: y(height_m) + 4, "text-anchor": "end" },
      `${units.number(units.length.convert(height_m), 2)} ${units.length.symbol}`,
    ),
  ];
  const bearing = (degrees) => [
    svg("path.guide", { d: `M${x(degrees)} ${SHELL.top}V${bottom}` }),
    svg("text", { x: x(degrees), y: bottom + 18, "text-anchor": "middle" }, `${degrees}°`),
  ];
  const background = [
    svg("rect.wall", { x: x(0), y: SHELL.top, width: x(360) - x(0), height: bottom - SHELL.top }),
    (seams_m.length ? [0, ...seams_m] : [foot_m, top_m]).map(seam),
    [0, 90, 180, 270, 360].map(bearing),
  ];
  const size = (point) => 2.5 + ((narrow ? 3.5 : 6) * Math.abs(point.deviation_m ?? 0)) / scale_m;
  const marks = thinned(wall).map((point) => ({
    point,
    x: x(point.azimuth_deg),
    y: y(point.height_m),
    size: size(point),
  }));
  return plot(t("Unrolled shell"), [width, SHELL.height], background, marks, pick);
}

export function legend({ file }, { points }) {
  const [drawn, all] = [thinned(points).length, file?.sampled ? file.points : points.length];
  const entry = (point, text) =>
    h(
      "li",
      svg(
        "svg.marks",
        { viewBox: "0 0 14 14", "aria-hidden": "true" },
        mark({ point, x: 7, y: 7, size: onWall(point) ? 5 : 2 }),
      ),
      text,
    );
  return h(
    "ul.legend",
    entry({ used: true, purpose: "wall", deviation_m: 1 }, t("Outwards")),
    entry({ used: true, purpose: "wall", deviation_m: -1 }, t("Inwards")),
    entry({ used: true }, t("Floor")),
    entry({ used: false }, t("Not used")),
    h("li", t("Larger is further off.")),
    drawn < all &&
      h(
        "li",
        t("{drawn} of {all} points are drawn.", {
          drawn: units.number(drawn),
          all: units.number(all),
        }),
      ),
  );
}
