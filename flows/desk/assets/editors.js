// Each editor changes its part of the draft, and gives a function that shows the draft as it is.

export const controlsOf = (section) =>
  Object.fromEntries([...section.querySelectorAll(".controls [name]")].map((one) => [one.name, one]));

export function breakEditor(section, editable, draft, change) {
  const { measure, axis, start, segment, size } = controlsOf(section);
  const own = () => draft.add.find((one) => one.kind === "break");

  function offerStarts(chosen) {
    const labels = (axis.value === "period" ? editable.periods : editable.origins).slice(1).reverse();
    if (chosen && !labels.includes(chosen)) labels.unshift(chosen);
    start.replaceChildren(new Option("No break", ""), ...labels.map((label) => new Option(label)));
    start.value = chosen;
  }

  section.addEventListener("input", ({ target }) => {
    if (target === axis) offerStarts("");
    const made = { kind: "break", measure: measure.value, [axis.value]: start.value };
    if (segment.value) made.segment = segment.value;
    if (size.value) made.size = Number((size.valueAsNumber / 100).toPrecision(12));
    const old = own();
    change({ add: [...(start.value ? [made] : []), ...draft.add.filter((one) => one !== old)] });
  });

  return () => {
    const found = own();
    if (found) {
      measure.value = found.measure ?? "paid";
      axis.value = found.origin ? "origin" : "period";
      segment.value = found.segment ?? "";
      if (document.activeElement !== size) {
        size.value = found.size === undefined ? "" : Number((100 * found.size).toPrecision(12));
      }
    }
    offerStarts(found?.[axis.value] ?? "");
  };
}

export function weightsEditor(section, editable, draft, change) {
  const { first } = controlsOf(section);
  const sliders = [...section.querySelectorAll("[type=range]")];
  const own = () => draft.add.find((one) => one.kind === "select" && one.weights);

  // The other sliders share what is left in their own proportions, in whole percentages.
  function balance(moved) {
    let others = sliders.filter((one) => one !== moved && one.valueAsNumber);
    if (!others.length) others = sliders.filter((one) => one !== moved).slice(0, 1);
    let left = 100 - moved.valueAsNumber;
    let had = others.reduce((sum, one) => sum + one.valueAsNumber, 0);
    for (const one of others) {
      const share = had ? one.valueAsNumber / had : 1;
      had -= one.valueAsNumber;
      one.value = Math.round(left * share);
      left -= one.valueAsNumber;
    }
  }

  section.addEventListener("input", ({ target }) => {
    if (target !== first) balance(target);
    const chosen = sliders.filter((one) => one.valueAsNumber).map((one) => [one.name, one.valueAsNumber / 100]);
    const made = { kind: "select", weights: Object.fromEntries(chosen) };
    if (first.selectedIndex) made.origins = editable.origins.slice(first.selectedIndex);
    const old = own();
    change({ add: [...draft.add.filter((one) => one !== old), made] });
  });

  return () => {
    const { weights, origins } = own() ?? { weights: { blend: 1 } };
    const sum = Object.values(weights).reduce((a, b) => a + b, 0);
    first.value = origins?.[0] ?? editable.origins[0];
    for (const slider of sliders) {
      slider.value = Math.round((100 * (weights[slider.name] ?? 0)) / sum);
      slider.closest("tr").querySelector("output").value = slider.valueAsNumber ? `${slider.value}%` : "";
    }
  };
}

export function earlierEditor(section, editable, draft, change) {
  const boxes = [...section.querySelectorAll("[type=checkbox]")];
  const ticked = () => boxes.filter((box) => box.checked).map((box) => Number(box.value));
  section.addEventListener("input", () => change({ end: ticked() }));
  for (const button of section.querySelectorAll("[data-break]")) {
    button.addEventListener("click", () => {
      button.parentElement.querySelector("input").checked = true;
      const others = draft.add.filter((one) => one.kind !== "break");
      change({ end: ticked(), add: [JSON.parse(button.dataset.break), ...others] });
      document.getElementById("break").open = true;
      document.querySelector("#break [name=start]").focus();
    });
  }
  return () => boxes.forEach((box) => (box.checked = draft.end.includes(Number(box.value))));
}
