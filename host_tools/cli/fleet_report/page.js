// The search, each site's page, and keeping a served report current.

const byId = (id) => document.getElementById(id);
const SERVED = Boolean(document.body.dataset.served);
const WEEK_CHARTS = JSON.parse(byId("charts").textContent);
const REFRESH_MS = 60000;
const FLEET_TITLE = document.title;
let listScroll = 0;

// So that "ecole" finds "École", and "dry run" finds dry_run.
function folded(text) {
  return text.normalize("NFKD").replace(/\p{Mn}/gu, "").replace(/_/g, " ").toLowerCase();
}

function search() {
  const words = folded(byId("search").value).split(/\s+/).filter(Boolean);
  const rows = [...byId("sites").children];
  const found = new Set();
  for (const row of rows) {
    row.words ??= folded(`${row.children[0].textContent} ${row.children[1].textContent}`);
    if (words.every((word) => row.words.includes(word))) found.add(row.dataset.site);
  }
  for (const each of document.querySelectorAll("[data-site]")) {
    each.classList.toggle("gone", !found.has(each.dataset.site));
  }
  byId("count").textContent = words.length
    ? `${found.size} of ${rows.length} sites match.`
    : "Sites with a problem come first, ranked by the water lost in their last seven days.";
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
  const shown = [
    ["Lost in 7 days", volume(site.water_lost_m3)],
    ["Pumped", volume(site.water_m3)],
    ["Expected", volume(site.water_expected_m3)],
    ["Pump health, from the board", share(site.health)],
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

function sitePage(site) {
  const when = (time) => (time ? spelt(time, site.offset) : "clock unset");
  const said = (name, ...words) => element("p", {}, element("b", {}, `${name}: `), words.join(" "));
  const name = element("bdi", {}, site.title || site.site);
  const verdict = element("div", { class: `verdict ${site.problems.length ? "warn" : "well"}` },
    element("h1", {}, name, " ", site.title && element("small", {}, site.site)),
    site.problems.map((problem) => said(problem, ...site.words[problem])),
    Object.entries(site.faults).map(([part, text]) => said(`Error in ${part}`, text)),
    !site.problems.length && element("p", {}, "It has no problem."));
  const spells = site.spells.map(([alarm, from, to]) =>
    [alarm, when(from), lasting(to - from), site.words[alarm][0]]);
  const events = site.events.map(([time, event]) => [event, when(time)]);
  return [
    verdict,
    figures(site),
    element("p", { class: "small" }, remarks(site)),
    ...section("By day", grid(dayCharts(site)), "No records have been received."),
    ...section("The last week", grid(weekCharts(site)), "No records have been received."),
    ...section("Alarms", table(["Alarm", "From", "Duration", "Meaning"], spells), "Its log has none."),
    ...(events.length ? section("Restarts and visits", table(["Event", "When"], events)) : []),
  ];
}

async function load(name) {
  if (!SERVED) return JSON.parse(byId(`data-${name}`)?.textContent ?? "null");
  const answer = await fetch(`site/${name}.json`).catch(() => null);
  return answer?.ok ? answer.json() : null;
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
  const absent = element("p", {}, `This report has no page for ${name}.`);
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
    for (const id of ["made", "verdict", "sites", "aside"]) byId(id).replaceWith(fresh.getElementById(id));
    search();
    await show(false);
  }
  showAge(!text);
  setTimeout(refresh, REFRESH_MS);
}

byId("search").addEventListener("input", search);
addEventListener("hashchange", () => show(true));
addEventListener("resize", drawCharts);
search();
show(false);
showAge(false);
if (SERVED) setTimeout(refresh, REFRESH_MS);
