// Posting to the desk, and showing its progress or its refusal.

export const root = new URL("..", import.meta.url);

async function* news(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part; !(part = await reader.read()).done; ) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

// Gives the answer, or undefined once the reason that there is none is shown in `place`.
export async function ask(action, body, place, title) {
  const [working, warning] = place.querySelector(".progress").children;
  const [bar, words] = working.children;
  const tell = ({ doing, share }) => {
    words.textContent = share === null ? `${title}. ${doing}` : doing;
    if (share === null) bar.removeAttribute("value");
    else bar.value = share;
  };
  let done;
  let why = "The desk stopped before it answered. Start it again, and look at the line.";
  tell({ doing: "", share: null });
  [working.hidden, warning.hidden] = [false, true];
  try {
    const response = await fetch(new URL(action, root), {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
    if (!response.ok) why = await response.text();
    for await (const item of response.ok ? news(response) : []) {
      if (item.done) done = item.done;
      else if (item.error) why = item.error;
      else tell(item);
    }
  } catch (error) {
    if (!(error instanceof TypeError)) throw error; // That is how a lost connection shows.
  } finally {
    working.hidden = true;
  }
  return done ?? warn(place, why);
}

export function warn(place, why) {
  const warning = place.querySelector(".progress .warning");
  [warning.textContent, warning.hidden] = [why, !why];
  if (why) warning.scrollIntoView({ block: "nearest" });
}

// A decision moves on to the next page, unless it has something to say first.
export async function decide(action, body, form, title) {
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  const done = await ask(action, { ...body, reason: form.elements.reason.value }, form, title);
  if (!done) form.ariaBusy = "false";
  else if (done.problems.length) warn(form, ["It is stored. Reload to go on.", ...done.problems].join("\n"));
  else location.assign(new URL(done.next, root));
}
