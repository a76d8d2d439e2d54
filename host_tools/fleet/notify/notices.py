"""The words of the messages that people get. A subject holds no text that a board has chosen."""

from collections import defaultdict
from dataclasses import dataclass

from host_tools.common.outcome import counted
from host_tools.fleet import problems
from host_tools.fleet.collect.messages import Payload, is_number
from host_tools.fleet.notify.alerts import COLLECTOR, News
from host_tools.fleet.report import advice, week
from host_tools.fleet.report.overview import Overview, format_time
from host_tools.fleet.store import records, tables
from host_tools.fleet.store.database import Database
from host_tools.fleet.store.site_state import CLEARED, DAY_S, Alert, Site

_IN_FULL, _BY_NAME, _IN_DIGEST = 3, 20, 10  # sites
LONGEST = 3500  # characters. Telegram takes 4,096


@dataclass
class Notice:
    kind: str  # Apprise's: failure, success or info
    subject: str
    body: str

    def __post_init__(self) -> None:
        if len(self.body) > LONGEST:
            self.body = self.body[:LONGEST].rpartition("\n")[0] + "\n… `pvpump fleet` has the rest."


TEST = Notice(
    "info", "pvpump: test", "This is a test. Alarms from your wells will be sent to this address."
)


def of_news(database: Database, news: News) -> Notice:
    parts = []
    for problem, alerts in _by_problem(news.raised).items():
        cause, remedy = advice.of(problem, _readings(database, alerts))
        lines = _lines(database, alerts, problem)
        if problem in news.widespread:
            remedy = (
                "Many sites have this problem, so it may have a common cause, such as the "
                f"network. {remedy}"
            )
            lines.append("More sites with this problem will get no message until most recover.")
        parts.append("\n".join([*lines, f"{cause} {remedy}"]))
    for problem, alerts in _by_problem(news.cleared).items():
        parts.append("\n".join(_lines(database, alerts, f"{problem} is over")))
    for problem, alerts in _by_problem(news.remaining).items():
        parts.append(f"Still {problem}: {_names(alerts)}.")
    alerts = news.raised or news.cleared
    sites, kinds = {alert["site"] for alert in alerts}, list(_by_problem(alerts))
    who = counted(len(sites), "site") if len(sites) > 1 else sites.pop() or "the collector"
    what = ", ".join(kinds[:3]) + (", …" if len(kinds) > 3 else "")
    subject = f"pvpump: {who}: {what}" if news.raised else f"pvpump: {who} recovered from {what}"
    return Notice("failure" if news.raised else "success", subject, "\n\n".join(parts))


def _readings(database: Database, alerts: list[Alert]) -> Payload:
    """Advice for several sites cannot rest on one's sensors."""
    if len(alerts) > 1 or alerts[0]["site"] == COLLECTOR:
        return {}
    _, boards, its_week = _read(database, alerts[0]["site"])
    return advice.last_sunshine(database, boards, its_week)


def _read(database: Database, name: str) -> tuple[Site, week.Boards, week.Week]:
    (row,) = database.dicts(tables.sites.select().where(tables.sites.c.site == name))
    site, boards = Site(**row), records.boards_of(database, name)
    return site, boards, week.read(database, site, boards)


def _by_problem(alerts: list[Alert]) -> dict[str, list[Alert]]:
    found = defaultdict(list)
    for alert in sorted(alerts, key=lambda a: (-problems.urgency(a["problem"]), a["site"])):
        found[alert["problem"]].append(alert)
    return found


def _names(alerts: list[Alert]) -> str:
    more = f" and {len(alerts) - _BY_NAME:,} more" if len(alerts) > _BY_NAME else ""
    return ", ".join(alert["site"] for alert in alerts[:_BY_NAME]) + more


def _lines(database: Database, alerts: list[Alert], what: str) -> list[str]:
    lines = [_line(database, alert, what) for alert in alerts[:_IN_FULL]]
    return lines + [f"Also: {_names(alerts[_IN_FULL:])}."] * (len(alerts) > _IN_FULL)


def _line(database: Database, alert: Alert, what: str) -> str:
    over = alert["told"] == CLEARED
    since = (over and alert["cleared"]) or alert["raised"]
    if alert["site"] == COLLECTOR:
        return f"The collector: {what} since {format_time(since)} UTC."
    site, _, its_week = _read(database, alert["site"])
    silent = alert["problem"] == "silent" and not over
    if silent:
        since = site.last_contact or since
    said = [f"{_label(site)}: {what} since {format_time(since)} UTC.", _water(its_week, silent)]
    if problems.costs_water(alert["problem"]) and not alert["cleared"]:
        said += _flow_now(site.last_state())
    if alert["times"] > 1 and not over:
        said.append("It is intermittent, so the next message comes only after a day without it.")
    elif alert["cleared"] and not over:
        said.append(f"It ended at {format_time(alert['cleared'])}.")
    return " ".join(said)


def _flow_now(state: Payload) -> list[str]:
    """The records of a pump that has only just stopped do not show it yet."""
    flow, expected = state.get("flow", ""), state.get("flow_expected", "")
    if is_number(flow) and is_number(expected) and expected > max(flow, 0):
        return [f"The flow is now {max(0, flow):,.1f} m³/h, and {expected:,.1f} m³/h is expected."]
    return []


def _label(site: Site) -> str:
    # Chat services would take a title's @everyone or <!channel> as a call to all their members.
    return site.label.replace("@", "＠").replace("<!", "<ǃ")


def _water(its_week: week.Week, silent: bool) -> str:
    (water, expected), lost = its_week.compared(DAY_S), its_week.lost()
    if lost is None:
        return "Water lost: not known yet."
    if silent:
        return f"Water lost: not known. It pumped {water:,.1f} m³ in its last day."
    return f"Water lost: {max(0, expected - water):,.1f} m³ in a day, and {lost:,.1f} m³ in a week."


def digest(overview: Overview) -> Notice:
    lines = overview.verdict()
    for row in overview.troubled[:_IN_DIGEST]:
        label = _label(Site(row["site"], row["title"]))
        lost = row["water_lost_m3"]
        water = "" if lost is None else f" Lost {lost:,.1f} m³ in a week."
        worst = max(row["problems"], key=problems.urgency)
        lines.append(
            f"\n{label}: {', '.join(row['problems'])}.{water} {problems.guide(worst).remedy}"
        )
    if len(overview.troubled) > _IN_DIGEST:
        lines.append(f"\n`pvpump fleet` has {len(overview.troubled) - _IN_DIGEST:,} more.")
    return Notice("info", f"pvpump, {format_time(overview.now)[:10]}: {lines[0]}", "\n".join(lines))


def summary(waiting: list[Notice]) -> Notice:
    """Return one message in place of many that could not be delivered, the newest first."""
    body = "\n\n".join(f"{notice.subject}\n{notice.body}" for notice in reversed(waiting))
    return Notice("failure", f"pvpump: {len(waiting):,} delayed messages", body)
