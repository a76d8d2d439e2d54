"""What is known of one site, and how each message changes it. It is a row of `sites`."""

import json
from dataclasses import dataclass
from typing import TypedDict

from host_tools.fleet.collect.messages import Payload

HOUR_S, DAY_S = 3600, 86_400
SILENT_S = 20 * HOUR_S  # a board that loses power each night is silent for up to 16 hours
FLAPPING_S = 26 * HOUR_S  # what returns within this is the same trouble, even if it is daily
_SILENCE_MARGIN_S = 2 * HOUR_S
_GAP_HALF_LIFE_S = 3 * DAY_S
_MOST_BOARDS = 8
_CLOCK_STEP_S = 60  # that a time server may take back

# What people last heard of an alert, as the table stores it.
RAISED, CLEARED = "raised", "cleared"
WIDESPREAD = "wave"  # it is one of many sites in the same trouble
TOO_BRIEF = "blip"  # it ended before anyone was told


class Alert(TypedDict):
    """One problem of one site: a row of `alerts`."""

    site: str
    problem: str
    raised: int
    cleared: int | None
    times: int
    told: str | None
    told_at: int | None


@dataclass(frozen=True)
class Arrival:
    """When a message came. The board sent it no earlier than `since`, if that is known."""

    now: int
    since: int | None
    retained: bool = False
    in_order: bool = True  # False if another collector may already have stored a later one

    @property
    def live(self) -> bool:
        return self.since == self.now


@dataclass
class Site:
    site: str
    title: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    utc_offset_s: int | None = None
    state_seconds: int | None = None
    retired: int | None = None
    online: bool | None = None
    last_contact: int | None = None  # by the collector's clock
    usual_gap_s: float | None = None  # its longest recent pause, which is the night if it sleeps
    silent_at: int | None = None
    clock_lag_s: int | None = None
    alarms: str | None = None
    state: str | None = None
    state_at: int | None = None
    boards: str | None = None  # JSON: what each board that has used this name last said
    daily_design: float | None = None  # m³
    daily_demand: float | None = None

    @property
    def label(self) -> str:
        return f"{self.title} ({self.site})" if self.title else self.site

    @property
    def linked(self) -> bool:
        return bool(self.last_contact or self.state or self.online is not None)

    def last_state(self) -> Payload:
        return json.loads(self.state or "{}")

    def is_silent(self, now: int, listened: int | None) -> bool:
        """While no collector listens, only a silence longer than any night counts."""
        if self.last_contact is None or self.silent_at is None:
            return self.linked
        longest = max(self.silent_at, self.last_contact + SILENT_S)
        return now > longest or (listened or 0) > self.silent_at

    def sent_at(self, stamp: int | None, arrival: Arrival) -> int | None:
        """Return when a message was sent. A board's clock is used only if the message waited."""
        if arrival.live or not stamp:
            return None if arrival.retained else arrival.now
        time = min(stamp + (self.clock_lag_s or 0), arrival.now)
        # A board says `online` first. Without that, someone else may have passed the message on.
        return max(time, arrival.since or 0) if self.online else time

    def heard(self, time: int | None) -> None:
        if time is None or time <= (self.last_contact or 0):
            return
        gap = time - (self.last_contact or time)
        usual = SILENT_S / 2 if self.usual_gap_s is None else self.usual_gap_s
        if gap <= SILENT_S:  # a longer one was an outage, and no habit
            usual = max(gap, usual * 0.5 ** (gap / _GAP_HALF_LIFE_S))
        self.last_contact, self.usual_gap_s = time, usual
        self._set_silence_limit()

    def _set_silence_limit(self) -> None:
        if self.last_contact:
            by_history = min(SILENT_S, 2 * (self.usual_gap_s or 0) + _SILENCE_MARGIN_S)
            by_setting = 2 * (self.state_seconds or 0) + _SILENCE_MARGIN_S
            self.silent_at = self.last_contact + round(max(by_history, by_setting))

    def describe(self, about: Payload) -> None:
        """What a board leaves out may have been given from the office, and stays."""
        for name, value in about.items():
            if value is not None:
                setattr(self, name, value)
        self._set_silence_limit()

    def take_online(self, online: bool, arrival: Arrival) -> None:
        if arrival.in_order or (self.last_contact or 0) <= (arrival.since or arrival.now):
            self.online = online
        if online and arrival.live:
            self.heard(arrival.now)

    def take_state(self, state: Payload, arrival: Arrival) -> bool:
        """Return whether it is news. A retained state comes again at every connection."""
        if (arrival.retained and json.dumps(state) == self.state) or self._is_late(state, arrival):
            return False
        sent = self.sent_at(state["time"], arrival)
        place = sent if state["time"] and sent else arrival.since or arrival.now
        if (arrival.retained or not arrival.in_order) and place < (self.state_at or 0):
            return False
        if arrival.live:
            self.clock_lag_s = arrival.now - state["time"] if state["time"] else None
        if arrival.live and self.online is False:
            self.online = True
        self.heard(sent)
        self.set_state(state, place)
        return True

    def _is_late(self, state: Payload, arrival: Arrival) -> bool:
        """Return whether this board has already said something newer.

        A clock that was set back looks the same, until the board has logged one more record.
        """
        last = self.last_state()
        if not last or arrival.now > (self.silent_at or 0):
            return False
        logs = state["log"], last["log"]
        gain = 0
        if all(logs):
            if logs[0]["id"] != logs[1]["id"]:
                return False
            gain = logs[0]["intervals"][1] - logs[1]["intervals"][1]
        if state["time"] and last["time"]:
            return state["time"] < last["time"] - _CLOCK_STEP_S and gain <= 0
        return gain < 0

    def set_state(self, state: Payload, time: int) -> None:
        boards, progress = json.loads(self.boards or "{}"), state["log"]
        if progress:
            speaker, before = next(reversed(boards), None), boards.pop(progress["id"], None)
            returned = before and (before["returned"] if speaker == progress["id"] else time)
            said = {"heard": time, "alarms": state["alarms"], "log": progress}
            boards[progress["id"]] = said | {"returned": returned}
        self.boards = json.dumps(dict(list(boards.items())[-_MOST_BOARDS:]))
        # A new board speaks after the old one. Two that take turns share a name.
        twins = [b for b in boards.values() if b["returned"] and time - b["returned"] < DAY_S]
        alarms = list(state["alarms"])
        if len(twins) > 1:
            alarms += [*(alarm for board in twins for alarm in board["alarms"]), "shared_name"]
        self.alarms = ";".join(dict.fromkeys(alarms))
        self.state, self.state_at = json.dumps(state), time

    def progress_of(self, board: str) -> Payload | None:
        """Return how far that board last said that it had sent its log."""
        return json.loads(self.boards or "{}").get(board, {}).get("log")

    def alarm_names(self) -> list[str]:
        return self.alarms.split(";") if self.alarms else []

    def alerts_after(self, known: dict[str, Alert], time: int) -> list[Alert]:
        """Bring this site's alerts, by problem, up to its alarms. Return those that changed."""
        present, changed = self.alarm_names(), []
        for problem in dict.fromkeys([*present, *known]):
            if problem not in ("silent", "low_water"):  # which the watcher looks after
                alert = changed_alert(
                    known.get(problem), self.site, problem, problem in present, time
                )
                if alert:
                    known[problem] = alert
                    changed.append(alert)
        return changed


def changed_alert(
    alert: Alert | None, site: str, problem: str, present: bool, time: int
) -> Alert | None:
    """Return the alert as it is now, or None if it has not changed."""
    if present == bool(alert and alert["cleared"] is None):
        return None
    if alert and not present:
        return alert | {"cleared": time}
    told = alert["told"] if alert else None
    if alert and time - (alert["cleared"] or 0) < (HOUR_S if told == TOO_BRIEF else FLAPPING_S):
        raised = time if told in (CLEARED, TOO_BRIEF) else alert["raised"]
        return alert | {"raised": raised, "cleared": None, "times": alert["times"] + 1}
    return {
        "site": site,
        "problem": problem,
        "raised": time,
        "cleared": None,
        "times": 1,
        # People who still wait for the all-clear need not hear of it again.
        "told": told if told in (RAISED, WIDESPREAD) else None,
        "told_at": alert["told_at"] if alert else None,
    }
