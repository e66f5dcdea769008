"""Random histories, against a model that knows who really sent what.

One watch suffers kills and clock steps, and hears AIS. Its twin does neither.
Both must do as the model says.
"""

import os
from dataclasses import dataclass, field
from datetime import timedelta
from functools import reduce
from operator import xor

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from samples import BEACON, COAST, OTHER_SHIP, ROUTINE, SEA_AREA, SHIP, URGENCY
from watch import calls
from watch.calls import ADRIFT, FIRE, NO_FIX, OVERBOARD, UNDESIGNATED, UNKNOWN, US
from watch.on_watch import MF, START, OnWatch, changed

from dscwatch.protocol.geography import Point
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.symbols import to_digits
from dscwatch.synth.ais import position_report, static_report
from dscwatch.watch.fold import apply
from dscwatch.watch.reasons import Sound

FAR_SHIP = (36, 69, 99, 13, 0)  # on MF, 600 NM north
CASUALTIES = {
    SHIP: 0,
    (23, 57, 62, 1, 0): 12,
    BEACON: 24,
    (97, 29, 87, 65, 50): 36,
    FAR_SHIP: 600,
}  # minutes north
STRANGER = (23, 57, 11, 22, 0)  # is never read whole
NATURES = {FIRE: "fire", ADRIFT: "adrift", UNDESIGNATED: "undesignated"}
FULL, INDICATION, NONE = Sound

WHO, NATURE = st.sampled_from(list(CASUALTIES)), st.sampled_from(list(NATURES))
PAUSE_S = st.sampled_from([60, 60, 120, 240, 240, 960, 3900])
# Which copy of an attempt is damaged, and how.
DAMAGE = st.none() | st.tuples(
    st.integers(0, 2), st.sampled_from(["lost identity", "lost position", "wrong"])
)
UPSET = st.sampled_from([None, None, "kill", 7 * 60, -5 * 3600, 3650 * 86_400, "set right"])


@dataclass
class Distress:
    news_s: float
    nature: int
    natures: set = field(default_factory=set)
    own_nature: int | None = None
    state: str = "active"
    ended_s: float = -1e9
    owed: bool = True
    summoned: set = field(default_factory=set)
    fix_s: float = -1e9
    heard_stale_fix: bool = False
    fix_doubtful: bool = False  # stamps that are hours apart can be ordered only by a right clock
    waits_since_s: float | None = None
    nagged: bool = False
    nagging: bool = False
    unsilenced: bool = False

    @property
    def is_open(self):
        return self.state in ("active", "acknowledged")


class Histories(RuleBasedStateMachine):
    @initialize()
    def begin(self):
        self.watches = self.upset, self.twin = [
            OnWatch(Point(50.2, -1.9), OwnStation("235999100")) for _ in range(2)
        ]
        self.now_s, self.clock_error_s, self.distress, self.last_s = 0, 0, {}, {}

    # The world

    def wait(self, seconds):
        while seconds:
            seconds -= (step_s := min(seconds, 300))
            self.now_s += step_s
            for watch in self.watches:
                watch.wait(step_s)
        for each in self.distress.values():
            if each.is_open and self.now_s - each.news_s > 11 * 3600:  # closing by age has a test of its own
                self.close(each)
            if each.is_open and self.is_overdue(each) and not each.nagged:
                each.nagged = each.nagging = True

    def is_overdue(self, distress):
        return distress.waits_since_s is not None and self.now_s - distress.waits_since_s >= 300

    def disturb(self, upset):
        if upset == "kill":
            self.upset.restart()
            if any(event["closes_in_s"] is not None for event in self.twin.events):
                self.twin.restart()  # a warning that was cut short rightly begins again
        elif upset:
            step_s = -self.clock_error_s if upset == "set right" else upset
            self.clock_error_s += step_s
            self.upset.step_clock(step_s)
            for each in self.distress.values():
                each.fix_doubtful |= each.heard_stale_fix and each.news_s == self.now_s

    def fix(self, who, at_s):
        """Each casualty drifts west along its own latitude."""
        return calls.fix(CASUALTIES[who], at_s // 60 % 6000, f"{START + timedelta(seconds=at_s):%H:%M}")

    def send(self, copies, expected, *, upset=None, **where):
        """Rules 1, 2, 3 and 5: one attempt makes the one sound that the model says."""
        for watch in self.watches:
            told, reasons = len(watch.changes), []
            for index, (symbols, options) in enumerate(copies):
                reasons.append(watch.hear(symbols, **options, **where).reasons[-1])
                if index == 0:
                    first = [each for each in watch.changes[told:] if each.sounding]
                    self.disturb(upset if watch is self.upset else None)
            assert reasons[0].sound is expected, reasons
            assert {reason.key for reason in reasons[1:]} <= {"same_attempt", "corrected"}, reasons
            tones = {each.tone != "notice" for each in first}
            assert (expected is FULL) in tones if expected is not NONE else not tones

    def hear_about(self, who, nature, made_s, *, own=False, summons=None):
        """What the rules say of a sound call, and what it does to the model."""
        old = self.distress.get(who)
        if old and not old.is_open and self.now_s - max(old.news_s, old.ended_s) >= 3600:
            old = None
        changes = old and nature not in (UNDESIGNATED, old.nature)
        changes = changes and (nature not in old.natures or (own and old.own_nature not in (None, nature)))
        paused = old and own and self.now_s - old.news_s > 900
        fires = old and own and (not old.is_open or (who[0] == 97 and old.state == "acknowledged"))
        new = not old or changes or paused or fires or (summons and summons not in old.summoned)
        each = old
        if not old or (new and not old.is_open):
            each = self.distress[who] = Distress(self.now_s, nature)
        elif changes or (paused and nature != UNDESIGNATED):
            each.nature = nature
        if paused and not changes:
            each.natures.clear()
        each.natures.add(nature)
        each.summoned.add(summons)
        each.news_s, each.fix_s = self.now_s, max(each.fix_s, made_s)
        each.heard_stale_fix |= made_s < self.now_s
        each.fix_doubtful |= each.heard_stale_fix and self.clock_error_s % 86_400 != 0
        each.own_nature = nature if own else each.own_nature
        if each.is_open and (new or own):
            each.state, each.owed = "active", each.owed or bool(new)
        if each.is_open and own and (each.waits_since_s is None or (new and each.nagged)):
            each.waits_since_s, each.nagged, each.nagging = self.now_s, False, False
        if not (each.is_open and each.owed) or (who == FAR_SHIP and summons in (None, "area")):
            return INDICATION
        each.owed, each.unsilenced = False, True
        return FULL

    def close(self, distress):
        who = next(who for who, each in self.distress.items() if each is distress)
        for watch in self.watches:
            watch.station.close_event(self.event_of(watch, who)["id"])
        distress.state, distress.ended_s = "closed", self.now_s

    def event_of(self, watch, who):
        [event] = [e for e in watch.events if e["casualty"] == to_digits(who)[:9] and e["state"][0] == "a"]
        return event

    # What can happen

    @rule(pause_s=PAUSE_S, who=WHO, nature=NATURE, damage=DAMAGE, closed_loop=st.booleans(), upset=UPSET)
    def casualty_calls(self, pause_s, who, nature, damage, closed_loop, upset):
        self.wait(pause_s)
        where = self.fix(who, self.now_s)
        closed_loop &= who[0] == 97
        call = (
            calls.relay(who, nature, where, by=who, to=OTHER_SHIP)
            if closed_loop
            else calls.alert(who, nature, where)
        )
        copies = [(call, {})] * 3
        # A damaged first copy of known distress may rightly sound, as it cannot be told from another's.
        if damage and (damage[0] or (who not in self.distress and who != FAR_SHIP)):
            spoilt = {
                "lost identity": {f"_{len(call) - 12}": None},
                "lost position": {f"_{len(call) - 6}": None},
            }
            how = spoilt.get(damage[1], {f"_{len(call) - 13}": 77})
            copies[damage[0]] = changed(call, **how), {"integrity": "damaged", "ecc": reduce(xor, call)}
        self.send(copies, self.hear_about(who, nature, self.now_s, own=True), upset=upset, **self.band(who))

    @rule(
        pause_s=PAUSE_S,
        who=WHO,
        nature=NATURE,
        age_s=st.sampled_from([0, 600, 4 * 3600, 22 * 3600]),
        by=st.sampled_from([COAST, OTHER_SHIP]),
        addressed=st.sampled_from([{}, {"to": US}, {"area": SEA_AREA}]),
        upset=UPSET,
    )
    def station_relays(self, pause_s, who, nature, age_s, by, addressed, upset):
        self.wait(pause_s)
        call = calls.relay(who, nature, self.fix(who, self.now_s - age_s), by=by, **addressed)
        summons = by if "to" in addressed else "area" if addressed else None
        expected = self.hear_about(who, nature, self.now_s - age_s, summons=summons)
        self.send([(call, {})] * 2, expected, upset=upset, **self.band(who))

    @rule(pause_s=PAUSE_S, who=WHO, cancels=st.booleans(), upset=UPSET)
    def distress_is_answered_or_cancelled(self, pause_s, who, cancels, upset):
        self.wait(pause_s)
        each = self.distress.get(who)
        if each and each.is_open:
            call = (calls.cancel if cancels else calls.ack)(who, each.nature, self.fix(who, self.now_s))
            each.owed &= not cancels
            expected = self.hear_about(who, each.nature, self.now_s)
            each.state, each.waits_since_s = "cancelled" if cancels else "acknowledged", None
            each.nagged = each.nagging = False
            self.send([(call, {})], expected, upset=upset, **self.band(who))

    @rule(pause_s=PAUSE_S, upset=UPSET)
    def nameless_relay(self, pause_s, upset):
        self.wait(pause_s)
        expected = INDICATION if self.heard_within("nameless", 3600) else FULL
        self.send([(calls.relay(UNKNOWN, OVERBOARD, NO_FIX), {})] * 2, expected, upset=upset)

    @rule(pause_s=PAUSE_S, upset=UPSET)
    def pan_pan(self, pause_s, upset):
        self.wait(pause_s)
        self.send([(URGENCY, {})] * 2, INDICATION if self.heard_within("urgency", 600) else FULL, upset=upset)

    @rule(pause_s=PAUSE_S, to_us=st.booleans(), lost=st.booleans())
    def routine_call(self, pause_s, to_us, lost):
        self.wait(pause_s)
        call = (120, *US, *ROUTINE[6:]) if to_us else ROUTINE
        self.send([(changed(call, _8=None) if lost else call, {})], INDICATION if to_us else NONE)

    @rule(pause_s=PAUSE_S, nature=NATURE, upset=UPSET)
    def stranger_alerts_with_damage(self, pause_s, nature, upset):
        """Rules 6 and 8. The invariant shows that it touches no other ship's event."""
        self.wait(pause_s)
        where = calls.fix(48, self.now_s // 60 % 6000, "00:00")
        self.send([(changed(calls.alert(STRANGER, nature, where), _3=None, _4=None), {})], FULL, upset=upset)
        for watch in self.watches:
            [alarm] = [each for each in watch.alarms if each["cause"] == "distress" and each["stops_after_s"]]
            assert (alarm["damaged"], "damaged: 2357????0" in alarm["text"]) == (True, True)

    @rule(pause_s=PAUSE_S, who=WHO, astray=st.sampled_from([0, 0, 3]), upset=UPSET)
    def ais_is_heard(self, pause_s, who, astray, upset):
        """The model knows nothing of it, so the invariant shows that it changes no state and no alarm."""
        self.wait(pause_s)
        mmsi, lat, told = to_digits(who)[:9], 50 + CASUALTIES[who] / 60 + astray, len(self.upset.changes)
        self.upset.ais(static_report(mmsi, "BY AIS") + position_report(mmsi, Point(lat, -1.5)))
        assert self.upset.changes[told:] == []
        self.disturb(upset)
        if who in self.distress and self.distress[who].is_open:
            event = self.event_of(self.upset, who)
            assert (event["name"], event["position_source"], event["position_age_s"]) == ("BY AIS", "ais", 0)
            assert event["position"]["lat"] == pytest.approx(lat)

    @rule(upset=UPSET)
    def operator_silences(self, upset):
        for watch in self.watches:
            watch.silence()
        for each in self.distress.values():
            each.unsilenced = each.nagging = False
        self.disturb(upset)
        assert self.upset.alarms == []

    @rule(who=WHO, upset=UPSET)
    def operator_closes(self, who, upset):
        if who in self.distress and self.distress[who].is_open:
            self.close(self.distress[who])
        self.disturb(upset)

    def band(self, who):
        return MF if who == FAR_SHIP else {}

    def heard_within(self, what, seconds):
        before_s, self.last_s[what] = self.last_s.get(what, -1e9), self.now_s
        return self.now_s - before_s < seconds

    # What always holds

    @invariant()
    def events_and_alarms_are_as_the_model_says(self):
        """Rules 4, 6, 7, 8 and 9."""
        open_ = {who: each for who, each in self.distress.items() if each.is_open}
        for watch in self.watches:
            shown = [
                e for e in watch.events if e["state"][0] == "a" and e["casualty"] not in (None, "2357????0")
            ]
            assert len(shown) == len(open_)
            for who, each in open_.items():
                event = self.event_of(watch, who)
                alarms = [alarm for alarm in watch.alarms if alarm["event_id"] == event["id"]]
                assert (event["state"], event["nature"], event["damaged"]) == (
                    each.state,
                    NATURES[each.nature],
                    False,
                )
                assert [alarm["stops_after_s"] for alarm in alarms if alarm["cause"] == "distress"] == [
                    None
                ] * each.unsilenced
                assert all(event["casualty"] in alarm["text"] and not alarm["damaged"] for alarm in alarms)
                assert ("unanswered" in [alarm["cause"] for alarm in alarms]) == each.nagging
                assert event["unanswered"] or not self.is_overdue(each)
                if watch is self.twin or not (each.fix_doubtful or event["position_source"] == "ais"):
                    assert event["position_utc"] == f"{START + timedelta(seconds=each.fix_s):%H:%M}"
        standing = [
            sorted(a["text"].replace(" BY AIS", "") for a in watch.alarms if not a["stops_after_s"])
            for watch in self.watches
        ]
        assert standing[0] == standing[1]
        timers = [[(e["state"], e["closes_in_s"], e["alerts"]) for e in each.events] for each in self.watches]
        assert timers[0] == timers[1]


def run(examples):
    run_state_machine_as_test(
        Histories, settings=settings(max_examples=examples, stateful_step_count=30, phases=[Phase.generate])
    )


def test_the_rules_hold():
    run(int(os.environ.get("DSCWATCH_HISTORIES", "60")))


@pytest.mark.parametrize(
    ("part", "broken"),
    [
        ("watch.novelty.has_new_nature", lambda *_: False),
        ("watch.novelty.PAUSE_S", 1e9),
        ("watch.repeats.Attempt.includes", lambda *_: False),
        (
            "watch.distress_information.DistressInformation.is_about",
            lambda self, known, **_: self.identity[:2] == known.identity[:2],
        ),
        ("watch.fix_order.FixTime.replaces", lambda *_: True),
        ("log.logged_watch.LoggedWatch.take", lambda self, step: apply(self.watch, step)),
    ],
)
def test_a_rule_that_is_broken_on_purpose_is_caught(monkeypatch, part, broken):
    monkeypatch.setattr(f"dscwatch.{part}", broken)
    with pytest.raises((AssertionError, ValueError, ExceptionGroup)):
        run(300)
