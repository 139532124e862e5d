// A triangle whose cells are buttons. It is one stop for Tab, and the arrow keys move within it.
import { controlsOf } from "./editors.js";

const MOST_LABELLED = 12; // Columns. With more, there is no room to write in the cells.
const FULL_COLOUR = 3; // A deviance residual.
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

const figure = (value) => value?.toLocaleString("en-GB", { maximumFractionDigits: 4 }) ?? "unknown";

function shade(residual) {
  const strength = 85 * Math.min(Math.abs(residual ?? 0) / FULL_COLOUR, 1);
  return `color-mix(in srgb, ${residual > 0 ? "#d55e00" : "#12988a"} ${strength}%, #f1f1f1)`;
}

export function cellsEditor(section, editable, draft, change) {
  const { measure, segment, reach } = controlsOf(section);
  const table = section.querySelector("table");
  let buttons = [];

  const covers = (one, place) =>
    one.kind === "exclude" && Object.entries(place).every(([key, value]) => (one[key] ?? value) === value);

  function button(triangle, row, development) {
    const [origin, period] = [editable.origins[row], editable.periods[row * editable.step + development]];
    const [value, residual, weight] = ["values", "residuals", "weights"].map((key) => triangle[key][row][development]);
    const made = document.createElement("button");
    made.place = { measure: measure.value, segment: segment.value, origin, development, period };
    made.ariaLabel = `Origin ${origin}, development ${development}, in ${period}: ${figure(value)}`;
    if (residual !== null) made.ariaLabel += `, residual ${residual}`;
    if (weight < 1) made.ariaLabel += ". An intervention in force already covers it";
    made.classList.toggle("already", weight < 1);
    made.style.background = shade(residual);
    made.tabIndex = row || development ? -1 : 0;
    if (table.classList.contains("roomy") && value !== null) made.textContent = figure(value);
    return made;
  }

  function draw() {
    const triangle = editable.triangles[measure.value][segment.selectedIndex];
    const ages = [...triangle.values[0].keys()];
    const heading = (textContent) => Object.assign(document.createElement("th"), { textContent });
    table.replaceChildren();
    table.classList.toggle("roomy", ages.length <= MOST_LABELLED);
    table.createTHead().insertRow().append(...["Origin", ...ages].map(heading));
    const body = table.createTBody();
    buttons = triangle.values.map((values, row) => {
      const line = body.insertRow();
      line.append(heading(editable.origins[row]));
      return values.map((_, age) => line.insertCell().appendChild(button(triangle, row, age)));
    });
    show();
  }

  function show() {
    for (const made of buttons.flat()) made.ariaPressed = draft.add.some((one) => covers(one, made.place));
  }

  table.addEventListener("click", ({ target: { place } }) => {
    if (!place) return;
    const { origin, development, period } = place;
    const made = { kind: "exclude", measure: place.measure };
    Object.assign(made, { cell: { origin, development }, period: { period }, origin: { origin } }[reach.value]);
    if (place.segment) made.segment = place.segment;
    const others = draft.add.filter((one) => !covers(one, place));
    change({ add: others.length < draft.add.length ? others : [...others, made] });
  });
  table.addEventListener("keydown", (event) => {
    if (!MOVES[event.key]) return;
    event.preventDefault();
    const [[down, across], { origin, development }] = [MOVES[event.key], event.target.place];
    buttons[editable.origins.indexOf(origin) + down]?.[development + across]?.focus();
  });
  table.addEventListener("focusin", ({ target }) => {
    table.querySelector("[tabindex='0']").tabIndex = -1;
    target.tabIndex = 0;
  });
  for (const pointing of ["focusin", "pointerover"]) {
    table.addEventListener(pointing, ({ target }) => {
      if (target.place) section.querySelector(".pointed").textContent = target.ariaLabel;
    });
  }
  section.addEventListener("toggle", () => section.open && draw());
  for (const choice of [measure, segment]) choice.addEventListener("input", draw);
  return show;
}
