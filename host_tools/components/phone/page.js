const $ = (id) => document.getElementById(id);
const known = (code) => code && code.slice(0, 2) in site.phrases;
let language = ([...navigator.languages].find(known) || site.language).slice(0, 2);
let status = null, lost = false, days = [], events = [], notes = [];

const say = (key, value) => site.phrases[language][key].replace(/\{\w+\}/, () => value);
const number = (value, digits = 0) =>
  (Number(value.toFixed(digits)) || 0).toLocaleString(language, {minimumFractionDigits: digits, maximumFractionDigits: digits});
const when = (time) =>
  new Date(1000 * time).toLocaleString(language, {day: "numeric", month: "short", hour: "numeric", minute: "2-digit"});
// The marks keep a number and its unit in order, in a language that runs right to left.
const amount = (value, unit, digits) => value == null ? "–" : `\u2066${number(value, digits)} ${unit}\u2069`;

function make(tag, ...content) {
  const element = document.createElement(tag);
  element.append(...content);
  return element;
}

function fill(id, children) {
  $(id).textContent = "";
  $(id).append(...children);
}

const rows = (pairs) => pairs.map(([name, value]) => make("tr", make("td", name), make("td", value)));

// The board answers one request at a time, so they wait their turn here.
let turn = Promise.resolve();
function ask(path, content) {
  const options = content && {method: "POST", headers: {"X-Pvpump": "1"}, body: JSON.stringify(content)};
  const answer = turn.then(async () => {
    const stop = new AbortController();
    setTimeout(() => stop.abort(), 20000);
    const reply = await fetch(path, {...options, signal: stop.signal});
    if (!reply.ok) throw new Error(reply.status);
    return reply.text();
  });
  turn = answer.catch(() => {});
  return answer;
}

function parsed(line) {
  try { return JSON.parse(line); } catch { return {damaged: true}; }
}

const lines = async (path) => (await ask(path)).split("\n").map(parsed).filter((each) => !each.damaged);

function since(alarms) {
  let first = null, hiddenFrom = null;
  for (const event of events) {
    if (event.alarms.some((name) => alarms.includes(name))) {
      const hidden = hiddenFrom == null ? 0 : (event.interval - hiddenFrom) * site.intervalMinutes;
      [first, hiddenFrom] = [first && hidden <= 120 ? first : event, null];
    } else if (event.event == "alarms") first = null;
    else if (hiddenFrom == null) hiddenFrom = event.interval; // a boot hides some alarms for a while
  }
  if (!first) return "";
  if (first.time && first !== events[0]) return say("page.since", when(first.time));
  // The board has lost the time, or the start is older than the events that it has sent.
  const minutes = (status.interval - first.interval - 1) * site.intervalMinutes;
  const [count, unit] = minutes < 120 ? [minutes, "minute"] : [Math.floor(minutes / 60), "hour"];
  const length = count.toLocaleString(language, {style: "unit", unit, unitDisplay: "long"});
  return minutes > 0 ? say("page.for_at_least", length) : "";
}

function showAnswer() {
  const raised = (kind) => site.troubles[kind].filter((name) => status.alarms.includes(name));
  const kind = status && !lost && Object.keys(site.troubles).find((each) => raised(each).length);
  const alarms = kind ? raised(kind) : [];
  let [sentence, look, symbol] = site.hasMeter ? ["none", "good", "✓"] : ["unmetered", "", "?"];
  // A pump rests each dusk too, so a rest matters only while water is expected.
  const idle = status && (["no_water", "no_power", "low_load"].includes(status.pump_state) ||
    (status.pump_state == "resting" && status.flow_expected > 0));
  if (idle) [sentence, look, symbol] = ["waiting", "", "?"];
  if (kind) [sentence, look, symbol] = kind == "no_water" ? [kind, "bad", "✕"] : [kind, "warning", "!"];
  if (lost || !status) [sentence, look, symbol] = [lost && "unknown", "", "…"];
  $("verdict").className = look;
  $("symbol").textContent = symbol;
  $("sentence").textContent = sentence ? say("trouble." + sentence) : "";
  $("since").textContent = kind ? since(alarms) : "";
  const steps = new Set(alarms.flatMap((name) => site.steps[name] || []));
  if (status && status.pump_enabled) steps.delete("rest");
  fill("steps", [...steps].map((step) => make("li", say("step." + step))));
  const call = site.contact ? say("call.contact", `\u2068${site.contact}\u2069`) : say("call.anyone");
  $("call").textContent = kind ? `${call} (${alarms.join(", ")})` : "";
  $("retry").hidden = !(status && !lost && status.pump_state == "resting" && !status.alarms.includes("low_well"));
}

function showReadings() {
  // With a failed meter, the litres that it counted are not the day's.
  const pumped = status.alarms.includes("flow_sensor") ? null : status.litres_today;
  const expected = status.litres_expected_today;
  $("water").hidden = !site.hasMeter;
  fill("today", rows([[say("page.today"), amount(pumped, "L")], [say("page.expected"), amount(expected || null, "L")]]));
  $("share").hidden = !expected || pumped == null;
  $("share").value = expected ? pumped / expected : 0;
  const reading = (value, unit, digits) =>
    unit || value == null ? amount(value, unit, digits) : say(value ? "page.yes" : "page.no");
  fill("readings", rows([
    [say("page.temp_cell"), amount(status.temp_cell, "°C")],
    ...(site.hasFan ? [[say("page.fan"), say(status.fan ? "page.on" : "page.off")]] : []),
    ...site.readings.map(([name, unit, digits]) => [say("reading." + name), reading(status[name], unit, digits)]),
  ]));
}

function showDays() {
  const most = Math.max(...days.flatMap((day) => [day.litres, day.litres_expected]), 1);
  const mark = (kind, litres) => {
    const bar = Object.assign(make("i"), {className: kind, hidden: !litres});
    bar.style.height = `${100 * litres / most}%`;
    return bar;
  };
  const columns = [];
  days.forEach((day, index) => {
    const before = days[index - 1];
    const missing = day.time && before && before.time ? Math.round((day.time - before.time) / 86400) - 1 : 0;
    for (let n = 0; n < Math.min(missing, 30); n++) columns.push(make("div"));
    columns.push(make("div", mark("pumped", day.litres), mark("expected", day.litres_expected)));
  });
  $("history").hidden = !(site.hasMeter && days.length);
  $("scale").textContent = amount(most, "L");
  $("chart").setAttribute("aria-label", days.map((day) => number(day.litres)).join("; "));
  fill("chart", columns.slice(-30));
}

function show() {
  document.documentElement.lang = $("language").value = language;
  document.documentElement.dir = site.rightToLeft.includes(language) ? "rtl" : "ltr";
  for (const each of document.querySelectorAll("[data-say]")) each.textContent = say(each.dataset.say);
  $("browser").textContent = say("page.browser", `\u2066http://${location.host}\u2069`);
  showAnswer();
  if (status) showReadings();
  showDays();
  const heading = (note) => `${note.time ? when(note.time) + ", " : ""}${say("note." + note.event)} `;
  fill("notes", notes.slice(-5).reverse().map((note) => make("li", heading(note), make("bdi", note.text))));
}

async function act(path, content, where, done) {
  const worked = await ask(path, content).then(() => true, () => false);
  $(where).dataset.say = worked ? done : "page.failed";
  setTimeout(() => { delete $(where).dataset.say; $(where).textContent = ""; }, 30000);
  await refresh(true);
  return worked;
}

// Another phone may have set the clock, and either of the two may be wrong.
let askedOfTheTime = false;
async function offerTheTime() {
  const now = () => Math.round(Date.now() / 1000);
  if (status.time) {
    if (askedOfTheTime || status.time_source != "phone" || Math.abs(status.time - now()) < 3600) return;
    askedOfTheTime = true;
    if (!confirm(say("page.right_time", new Date().toLocaleString(language)))) return;
  }
  await ask("/time", {time: now()}).catch(() => {});
}

async function refresh(whole) {
  try {
    const before = status;
    status = JSON.parse(await ask("/status"));
    lost = false;
    show();
    await offerTheTime();
    if (whole || !before || String(before.alarms) != String(status.alarms) || before.interval != status.interval) {
      [events, days, notes] = [await lines("/events"), await lines("/days"), await lines("/notes")];
    }
  } catch {
    lost = true;
  }
  show();
}

document.title = document.querySelector("h1").textContent = site.title;
fill("language", Object.keys(site.phrases).map((code) => new Option(site.phrases[code].language, code)));
fill("kinds", site.noteKinds.map((kind) => {
  const name = make("span");
  name.dataset.say = "note." + kind;
  return make("label", Object.assign(make("input"), {type: "radio", name: "kind", value: kind, required: true}), name);
}));
$("text").maxLength = site.longestNote;
$("language").onchange = () => { language = $("language").value; show(); };
$("retry").onclick = () => act("/retry", {}, "retried", "page.retried");
$("relearn").onclick = async () => { $("relearn").hidden = await act("/relearn", {}, "noted", "page.relearned"); };
$("note").onsubmit = async (event) => {
  event.preventDefault();
  const kind = $("note").elements.kind.value;
  if (await act("/note", {kind, text: $("text").value}, "noted", "page.saved")) {
    $("note").reset();
    $("relearn").hidden = !(kind == "pump_replaced" && site.hasMeter);
  }
};
// While the board sends the file it answers nothing else, and that is no lost connection.
let savingUntil = 0;
$("save").onclick = () => { savingUntil = Date.now() + 120000; };
show();
(async () => {
  for (;;) {
    if (!document.hidden && Date.now() > savingUntil) await refresh();
    await new Promise((wake) => setTimeout(wake, 4000));
  }
})();
