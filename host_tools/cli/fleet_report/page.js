// The search, each site's page, and keeping a served report current.

const byId = (id) => document.getElementById(id);
const SERVED = Boolean(document.body.dataset.served);
const WEEK_CHARTS = JSON.parse(byId("charts").textContent);
const REFRESH_MS = 60000;
const FLEET_TITLE = document.title;
let listScroll = 0;

// So that "l’ecole" finds "l'École", and "dry run" finds dry_run.
function folded(text) {
  const plain = text.replace(/[‘’ʻʼʾʿ′`´]/g, "'").replace(/[“”„«»]/g, '"').replace(/\p{Pd}/gu, "-");
  return plain.normalize("NFKD").replace(/\p{Mn}/gu, "").replace(/_/g, " ").toLowerCase();
}

// The address holds the search and the filter, so that a link shares the view.
function chosenStates() {
  return new URLSearchParams(location.search).getAll("state");
}

function choose(states) {
  const text = byId("search").value;
  const query = new URLSearchParams([...(text ? [["q", text]] : []), ...states.map((s) => ["state", s])]);
  const address = new URL(location);
  address.search = query;
  history.replaceState(null, "", address);
  search();
}

function followAddress() {
  byId("search").value = new URLSearchParams(location.search).get("q") ?? "";
  search();
}

function toggle(state) {
  const states = chosenStates();
  choose(states.includes(state) ? states.filter((each) => each !== state) : [...states, state]);
}

function search() {
  const words = folded(byId("search").value).split(/\s+/).filter(Boolean);
  const [rows, states] = [[...byId("sites").children], chosenStates()];
  const found = new Set();
  for (const row of rows) {
    row.words ??= folded([...row.querySelectorAll(".who, .says, i")].map((part) => part.textContent).join(" "));
    const chosen = !states.length || states.includes(row.dataset.state);
    if (chosen && words.every((word) => row.words.includes(word))) found.add(row.dataset.site);
  }
  for (const each of document.querySelectorAll("[data-site]")) {
    each.classList.toggle("gone", !found.has(each.dataset.site));
  }
  for (const button of byId("states").children) {
    button.setAttribute("aria-pressed", states.includes(button.value));
    button.lastChild.textContent = rows.filter((row) => row.dataset.state === button.value).length;
  }
  byId("count").textContent = words.length || states.length
    ? `${found.size} of ${rows.length} sites match.`
    : "First come the wells with no water, then the unknown, then those with less water.";
}

// The charts of a well that has not been heard from run on to now, so that the gap shows.
function withGap(site, part, mostSeconds) {
  const count = Object.values(part.series)[0]?.values.length;
  if (site.state !== "unknown" || !count) return part;
  const seconds = Math.min(byId("made").dataset.time - part.start - count * part.step, mostSeconds);
  const gap = Array(Math.max(0, Math.ceil(seconds / part.step))).fill(null);
  const longer = Object.entries(part.series).map(([name, s]) => [name, { ...s, values: [...s.values, ...gap] }]);
  return { ...part, series: Object.fromEntries(longer) };
}

function valuesOf(part, name) {
  const series = Object.hasOwn(part.series, name) && part.series[name];
  return series && series.values.map((value) => (value === null ? null : value * series.unit));
}

function dayCharts(site) {
  const axis = { ...site.days, offset: site.offset };
  const line = (name, label, bars) => ({ label, bars, values: valuesOf(site.days, name) });
  const [water, due] = [line("water", "Pumped", true), line("expected", "Expected")];
  const health = water.values && due.values && water.values.map((value, at) =>
    value !== null && due.values[at] > 0.2 ? (100 * value) / due.values[at] : null);
  const others = Object.keys(site.days.series)
    .filter((name) => !["water", "expected", "fan_hours"].includes(name)).sort();
  const titled = (name) => name.charAt(0).toUpperCase() + name.slice(1).replace(/_/g, " ");
  return [
    chart("Water", "m³", axis, [water, due]),
    chart("Health", "% of the expected water", axis, [{ label: "Health", values: health }], 100),
    chart("Fan", "hours", axis, [line("fan_hours", "Hours", true)], 1),
    ...others.map((name) => chart(titled(name), "", axis, [line(name, titled(name))])),
  ];
}

function weekCharts(site) {
  const axis = { ...site.week, offset: site.offset };
  return WEEK_CHARTS.map(({ title, unit, lines }) =>
    chart(title, unit, axis, lines.map(([name, label]) => ({ label, values: valuesOf(site.week, name) }))));
}

function section(title, content, otherwise) {
  return [element("h2", {}, title), content || element("p", { class: "small" }, otherwise)];
}

function grid(charts) {
  return charts.some(Boolean) && element("div", { class: "charts" }, charts);
}

function table(headings, rows) {
  const row = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  return rows.length && element("table", {}, row("th", headings), rows.map((r) => row("td", r)));
}

function lasting(seconds) {
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 2 * DAY ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / DAY)} days`;
}

function figures(site) {
  const volume = (value) => value !== null && `${amount(value, 1)} m³`;
  const share = (value) => value !== null && `${amount(100 * value, 0)}%`;
  const known = site.state !== "unknown";
  const shown = [
    ["Lost in 7 days", volume(site.water_lost_m3) || "unknown"],
    ["Pumped", known && volume(site.water_m3)],
    ["Expected", known && volume(site.water_expected_m3)],
    ["Pump health, from the board", known && share(site.health)],
    [site.linked ? "Last contact, UTC" : "No link. Last record, UTC", site.last_contact || "never"],
    ["Location", site.latitude !== null && `${site.latitude.toFixed(4)}, ${site.longitude?.toFixed(4)}`],
  ].filter(([, value]) => value);
  return element("div", { class: "figures" }, shown.map(([name, value]) =>
    element("div", {}, element("small", {}, name), element("b", {}, value))));
}

function remarks(site) {
  const lag = site.clock_lag_s || 0;
  const hours = site.offset / 3600;
  return [
    `Times below are local, UTC${hours < 0 ? "" : "+"}${hours}.`,
    Math.abs(lag) > 3600 && `The board's clock is ${lasting(Math.abs(lag))} ${lag > 0 ? "slow" : "fast"}.`,
    site.estimated && "Some timestamps are estimates, because the clock was unset or wrong.",
  ].filter(Boolean).join(" ");
}

function sitePage(given) {
  const site = { ...given, days: withGap(given, given.days, 92 * DAY), week: withGap(given, given.week, 21 * DAY) };
  const when = (time) => (time ? spelt(time, site.offset) : "clock unset");
  const said = (name, ...words) => element("p", {}, element("b", {}, `${name}: `), words.join(" "));
  const name = element("bdi", {}, site.title || site.site);
  const verdict = element("div", { class: `verdict ${site.state === "ok" ? "well" : "warn"}` },
    element("h1", {}, name, " ", site.title && element("small", {}, site.site)),
    element("p", {}, element("b", {}, site.says), site.since && ` since ${site.since} UTC`, "."),
    site.problems.map((problem) => said(problem, ...site.advice[problem])),
    Object.entries(site.faults).map(([part, text]) => said(`Error in ${part}`, text)));
  const spells = site.spells.map(([alarm, from, to]) =>
    [alarm, when(from), lasting(to - from), site.words[alarm][0]]);
  const events = site.events.map(([time, event]) => [event, when(time)]);
  const notes = site.notes.map(([time, text]) => [text, spelt(time, 0).slice(0, 10)]);
  return [
    verdict,
    figures(site),
    element("p", { class: "small" }, remarks(site)),
    ...section("By day", grid(dayCharts(site)), "No records have been received."),
    ...section(site.state === "unknown" ? "Its last week of records" : "The last week", grid(weekCharts(site)), "No records have been received."),
    ...section("Alarms", table(["Alarm", "From", "Duration", "Meaning"], spells), "Its log has none."),
    ...(events.length ? section("Restarts and visits", table(["Event", "When"], events)) : []),
    ...(notes.length ? section("The office's notes", table(["Note", "When"], notes)) : []),
  ];
}

// Returns null if there is no such page, and undefined if the server does not answer.
async function load(name) {
  if (!SERVED) return JSON.parse(byId(`data-${name}`)?.textContent ?? "null");
  const answer = await fetch(`site/${name}.json`).catch(() => null);
  if (answer?.status === 404) return null;
  return answer?.ok ? answer.json().catch(() => undefined) : undefined;
}

function drawCharts() {
  for (const figure of byId("site").querySelectorAll("figure")) figure.draw();
}

async function show(moved) {
  const hash = location.hash;
  const name = hash.match(/^#site\/([\w-]+)$/)?.[1];
  if (moved && !byId("fleet").hidden) listScroll = scrollY;
  const site = name && (await load(name));
  if (hash !== location.hash) return;
  const lost = name && site === undefined;
  if (lost) showAge(true);
  if (lost && !moved && !byId("site").hidden) return; // an old page is better than none
  const absent = element("p", {}, lost ? "The server does not answer." : `This report has no page for ${name}.`);
  byId("site").replaceChildren(...(site ? sitePage(site) : name ? [absent] : []));
  byId("site").hidden = !name;
  byId("fleet").hidden = Boolean(name);
  document.title = name ? site?.title || name : FLEET_TITLE;
  drawCharts();
  if (moved && hash !== "#aside") scrollTo(0, name ? 0 : listScroll);
}

function showAge(failed) {
  const age = Date.now() / 1000 - byId("made").dataset.time;
  const old = age > 12 * 3600 ? `It is ${lasting(age)} old.` : "";
  byId("old").textContent = failed ? "The server does not answer, so this is not current." : old;
}

async function refresh() {
  const answer = await fetch(".").catch(() => null);
  const text = answer?.ok && (await answer.text().catch(() => ""));
  if (text) {
    const fresh = new DOMParser().parseFromString(text, "text/html");
    const focused = document.activeElement.matches("#sites a") && document.activeElement.dataset.site;
    for (const id of ["made", "verdict", "sites", "aside"]) byId(id).replaceWith(fresh.getElementById(id));
    search();
    if (focused) byId("sites").querySelector(`[data-site="${focused}"]`)?.focus({ preventScroll: true });
    await show(false);
  }
  showAge(!text);
  setTimeout(refresh, REFRESH_MS);
}

byId("search").addEventListener("input", () => choose(chosenStates()));
for (const button of byId("states").children) button.addEventListener("click", () => toggle(button.value));
// Back fires no hashchange if the search differs too. The browser's own scrolling goes first.
addEventListener("popstate", () => {
  followAddress();
  setTimeout(show, 0, true);
});
addEventListener("resize", drawCharts);
followAddress();
show(false);
showAge(false);
if (SERVED) setTimeout(refresh, REFRESH_MS);
