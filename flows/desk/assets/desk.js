// The way from a remedy or an edit, through its preview, to a decision.
import { ask, decide, warn } from "./asking.js";
import { breakEditor, earlierEditor, weightsEditor } from "./editors.js";
import { cellsEditor } from "./triangle.js";

const one = (selector) => document.querySelector(selector);

function describe({ kind, reason, from, weights, origins, size, measure, ...place }, editable) {
  const what = editable.measures[measure] ?? "all measures";
  const where = Object.entries(place).map(([key, value]) => `${key} ${value}`).join(", ");
  if (kind === "exclude") return `Exclude ${what} at ${where}`;
  if (kind === "break") {
    const step = size === undefined ? "learnt from the data" : `of ${+(100 * size).toFixed(6)}%`;
    return `Break in ${what} from ${where}, ${step}`;
  }
  if (kind !== "select" || !weights) return reason; // A remedy's own words.
  const parts = Object.entries(weights).map(([name, weight]) => `${name} ${+(100 * weight).toFixed(1)}%`);
  return `Select by weights: ${parts.join(", ")}${origins ? `, for origins from ${origins[0]}` : ""}`;
}

function openPanel(panel) {
  const seen = JSON.parse(panel.dataset.seen);
  const editable = JSON.parse(one("#editable").textContent);
  const [place, found, decision] = ["#draft", "#draft .found", "#decision"].map(one);
  const submit = decision.querySelector("button"); // It applies a draft, or else signs off.
  const draft = { add: [], end: [] };
  let mean; // As previewed.
  let edits = 0; // A preview that was overtaken by an edit is dropped.

  function discard(rest) {
    change(rest);
    one(place.hidden ? "#break summary" : "#try").focus(); // What had the focus has gone.
  }

  function listed(text, rest) {
    const [item, button] = ["li", "button"].map((tag) => document.createElement(tag));
    Object.assign(button, { className: "remove", textContent: "Remove", ariaLabel: `Remove: ${text}` });
    button.addEventListener("click", () => discard(rest));
    item.append(text, button);
    return item;
  }

  function change(parts) {
    Object.assign(draft, parts);
    edits += 1;
    const without = (key, item) => ({ [key]: draft[key].filter((other) => other !== item) });
    const ending = (number) => `End: ${one(`#earlier [value="${number}"]`).dataset.title}`;
    place.querySelector("ul").replaceChildren(
      ...draft.end.map((number) => listed(ending(number), without("end", number))),
      ...draft.add.map((item) => listed(describe(item, editable), without("add", item))),
    );
    place.hidden = !draft.add.length && !draft.end.length;
    decision.hidden = place.hidden && !submit.dataset.signOff;
    one("#applying").hidden = place.hidden;
    submit.disabled = !place.hidden;
    submit.classList.toggle("primary", !place.hidden);
    submit.textContent = place.hidden ? submit.dataset.signOff : "Preview it, then apply";
    found.replaceChildren();
    warn(place, "");
    editors.forEach((show) => show());
  }

  async function preview() {
    const asked = edits;
    const starters = panel.querySelectorAll("#try, [data-interventions]");
    starters.forEach((button) => (button.disabled = true));
    place.scrollIntoView({ block: "nearest" });
    const done = await ask("preview", { ...seen, ...draft }, place, "Valuing the line");
    starters.forEach((button) => (button.disabled = false));
    if (!done || asked !== edits) return;
    mean = done.mean;
    found.innerHTML = done.html; // From the desk's templates, which escape all text.
    Object.assign(submit, { disabled: false, textContent: `Apply, at ${done.reserve}` });
    found.focus({ preventScroll: true });
    place.scrollIntoView();
    watchCharts();
  }

  async function offerRemedies(remedies) {
    const done = await ask("remedies", seen, remedies, "Trying remedies");
    if (!done) return;
    remedies.querySelector(".found").innerHTML = done.html;
    for (const button of remedies.querySelectorAll("[data-interventions]")) {
      button.addEventListener("click", () => {
        change({ add: JSON.parse(button.dataset.interventions), end: [] });
        preview();
      });
    }
  }

  const makers = { break: breakEditor, cells: cellsEditor, weights: weightsEditor, earlier: earlierEditor };
  const editors = Object.entries(makers)
    .filter(([id]) => one(`#desk #${id}`))
    .map(([id, make]) => make(one(`#desk #${id}`), editable, draft, change));
  change({});
  one("#try").addEventListener("click", preview);
  one("#discard").addEventListener("click", () => discard({ add: [], end: [] }));
  decision.addEventListener("submit", (event) => {
    event.preventDefault();
    if (place.hidden) decide("sign-off", seen, decision, "Signing off");
    else decide("apply", { ...seen, ...draft, mean }, decision, "Applying");
  });
  if (one("#desk #remedies")) offerRemedies(one("#desk #remedies"));
}

if (one("#desk")) openPanel(one("#desk"));
for (const form of document.querySelectorAll("form.removal")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    decide("removal", JSON.parse(form.dataset.seen), form, "Signing off");
  });
}
// Until now a click would have done nothing.
for (const part of document.querySelectorAll("[data-seen]")) part.inert = false;
