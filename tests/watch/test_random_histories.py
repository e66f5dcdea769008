"""Random histories, against a model that knows who really sent what.

One watch suffers kills and clock steps, and hears AIS. Its twin does neither.
Both must do as the model says.
"""

import os
from dataclasses import dataclass, field
from datetime import timedelta
from functools import reduce
from operator import xor
from unittest.mock import patch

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
from dscwatch.watch.alarm import Cause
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
THIRD_SHIP = (24, 49, 99, 0, 30)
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
    standing: set = field(default_factory=set)  # the natures that a cancel has yet to repeat
    alerted: dict = field(default_factory=dict)  # whether each of its own natures waits, the latest last
    cancelled_s: float = 1e9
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
    far: bool = False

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
        self.nameless, self.passers_by = [], 0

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
                each.nagged, each.nagging = True, not each.far  # rule 13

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
        """Each casualty swings about on its own latitude, never far enough to raise a doubt."""
        return calls.fix(CASUALTIES[who], at_s // 3600 % 5, self.stamp(at_s))

    def stamp(self, at_s):
        return f"{START + timedelta(seconds=at_s):%H:%M}"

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

    def hear_about(self, who, nature, made_s, *, own=False, summons=None, ashore=False):
        """What the rules say of a sound call, and what it does to the model."""
        old = self.distress.get(who)
        if old and not old.is_open and self.now_s - max(old.news_s, old.ended_s) >= 3600:
            old = None
        changes = old and nature not in (UNDESIGNATED, old.nature)
        changes = changes and (nature not in old.natures or (own and old.own_nature not in (None, nature)))
        paused = old and own and self.now_s - old.news_s > 900
        fires = old and own and (not old.is_open or (who[0] == 97 and old.state == "acknowledged"))
        disbelieved = old and ashore and made_s > old.cancelled_s  # rule 12
        new = (
            not old or changes or paused or fires or disbelieved or (summons and summons not in old.summoned)
        )
        each = old
        if not old or (new and not old.is_open):
            each = self.distress[who] = Distress(self.now_s, nature, far=who == FAR_SHIP)
        elif changes or (paused and nature != UNDESIGNATED):
            each.nature = nature
        if paused and not changes:
            each.natures.clear()
        if each.state != "cancelled":
            each.natures.add(nature)
        if own and nature != UNDESIGNATED:
            each.standing.discard(UNDESIGNATED)
            each.alerted.pop(UNDESIGNATED, None)
        if own or nature != UNDESIGNATED:
            each.standing.add(nature)
        if own:
            each.alerted.pop(nature, None)
            each.alerted[nature] = True
        each.far &= summons in (None, "area")
        each.summoned.add(summons)
        each.news_s, each.fix_s = self.now_s, max(each.fix_s, made_s)
        each.heard_stale_fix |= made_s < self.now_s
        each.fix_doubtful |= each.heard_stale_fix and self.clock_error_s % 86_400 != 0
        each.own_nature = nature if own else each.own_nature
        each.owed |= bool(new)
        if each.is_open and (changes or own):  # rule 10: no other relay takes back an acknowledgement
            each.state = "active"
        if each.is_open and own and (each.waits_since_s is None or (new and each.nagged)):
            each.waits_since_s, each.nagged, each.nagging = self.now_s, False, False
        if not (each.is_open and each.owed) or each.far:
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
        each = self.distress.get(who)
        if each and each.state == "cancelled" and (each.fix_doubtful or (age_s and self.clock_error_s)):
            return  # only a right clock can tell whether its stamp is the newer
        call = calls.relay(who, nature, self.fix(who, self.now_s - age_s), by=by, **addressed)
        summons = by if "to" in addressed else "area" if addressed else None
        expected = self.hear_about(who, nature, self.now_s - age_s, summons=summons, ashore=by == COAST)
        self.send([(call, {})] * 2, expected, upset=upset, **self.band(who))

    @rule(pause_s=PAUSE_S, who=WHO, upset=UPSET)
    def station_mistypes(self, pause_s, who, upset):
        """Rule 11. The invariant shows that the position stays."""
        self.wait(pause_s)
        each = self.distress.get(who)
        if each and each.is_open and each.alerted:
            call = calls.relay(who, each.nature, calls.fix(CASUALTIES[who], 80 * 60, self.stamp(self.now_s)))
            self.send([(call, {})], self.hear_about(who, each.nature, -1e9), upset=upset, **self.band(who))
            assert (self.event_of(self.twin, who)["other_position"] or {}).get("lon") == -81

    @rule(pause_s=PAUSE_S, who=WHO, upset=UPSET)
    def distress_is_answered(self, pause_s, who, upset):
        """Rule 10: it answers the alert that it repeats, and those before if it names a nature."""
        self.wait(pause_s)
        each = self.distress.get(who)
        if each and each.is_open:
            nature, alerted = each.nature, list(each.alerted)
            if nature in alerted:
                alerted = [nature] if nature == UNDESIGNATED else alerted[: alerted.index(nature) + 1]
            expected = self.hear_about(who, nature, self.now_s)
            each.alerted |= dict.fromkeys(alerted, False)
            if not any(each.alerted.values()):
                each.state, each.waits_since_s, each.nagged, each.nagging = "acknowledged", None, False, False
            call = calls.ack(who, nature, self.fix(who, self.now_s))
            self.send([(call, {})], expected, upset=upset, **self.band(who))

    @rule(
        pause_s=PAUSE_S,
        who=WHO,
        order=st.permutations(list(NATURES)),
        age_s=st.sampled_from([None, 0, 600]),
        upset=UPSET,
    )
    def distress_is_cancelled(self, pause_s, who, order, age_s, upset):
        """Rule 10: the event stands until each of its distresses has been cancelled. Rule 12 follows."""
        if who not in self.distress:
            self.casualty_calls(pause_s, who, order[0], None, False, None)
        self.wait(pause_s)
        each = self.distress.get(who)
        if each and each.is_open:
            for nature in sorted(each.standing, key=order.index) or [UNDESIGNATED]:
                assert all(self.event_of(watch, who) for watch in self.watches)
                call = calls.cancel(who, nature, self.fix(who, self.now_s))
                self.send([(call, {})], INDICATION, upset=upset, **self.band(who))
            each.fix_doubtful |= each.heard_stale_fix and self.clock_error_s != 0
            each.state, each.news_s, each.cancelled_s = "cancelled", self.now_s, self.now_s
            each.nature = nature if each.standing else each.nature
            if age_s is not None:
                self.station_relays(60, who, nature, age_s, COAST, {}, upset)

    @rule(
        pause_s=PAUSE_S, radios=st.permutations([0, 1]), nature=NATURE, real_first=st.booleans(), upset=UPSET
    )
    def one_of_two_radios_cancels(self, pause_s, radios, nature, real_first, upset):
        """Rule 10."""
        real, false = self.passer_by(pause_s, radios)
        alerts = [calls.alert(real, OVERBOARD, NO_FIX), calls.alert(false, nature, NO_FIX)]
        for call in (*alerts[:: 1 if real_first else -1], calls.cancel(false, nature, NO_FIX)):
            for watch in self.watches:
                watch.hear(call)
            self.disturb(upset)
        self.see_off(real, nature="man_overboard")

    @rule(
        pause_s=PAUSE_S,
        north_min=st.sampled_from([1, 55]),
        out_s=st.sampled_from([0, -600, 3600]),
        upset=UPSET,
    )
    def casualty_moves(self, pause_s, north_min, out_s, upset):
        """Rules 11 and 12. Its second stamp may be wrong, but never makes a far position near."""
        [who] = self.passer_by(pause_s, [0])
        self.send([(calls.alert(who, FIRE, calls.fix(0, 0, self.stamp(self.now_s))), {})], FULL, upset=upset)
        if north_min > 1 and self.clock_error_s:
            out_s = 0
        moved = calls.alert(who, FIRE, calls.fix(north_min, 0, self.stamp(self.now_s + out_s)))
        self.send([(moved, {})], FULL if north_min > 1 else INDICATION)
        self.see_off(who, position_text=f"50°{north_min:02}'N 001°00'W")

    @rule(pause_s=PAUSE_S, by=st.sampled_from([COAST, OTHER_SHIP, THIRD_SHIP]), upset=UPSET)
    def nameless_relay(self, pause_s, by, upset):
        """Rules 2 and 12. Each incident is a name for when it was last heard, and those who relayed it."""
        self.wait(pause_s)
        live = [each for each in self.nameless if self.now_s - self.last_s[each[0]] < 3600]
        incident = next((each for each in reversed(live) if by in each[1]), None)
        if incident is None and live and (by == COAST or live[-1][1] == {COAST}):
            incident = live[-1]
        if incident is None:
            self.nameless.append(incident := (f"nameless {len(self.nameless)}", set()))
        incident[1].add(by)
        expected = INDICATION if self.heard_within(incident[0], 3600) else FULL
        self.send([(calls.relay(UNKNOWN, OVERBOARD, NO_FIX, by=by), {})] * 2, expected, upset=upset)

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

    def passer_by(self, pause_s, radios):
        """The radios of a ship that has not been heard before."""
        self.wait(pause_s)
        self.passers_by += 1
        return [(26, 59, 99, self.passers_by, radio) for radio in radios]

    def see_off(self, who, **expected):
        for watch in self.watches:
            event = self.event_of(watch, who)
            assert event | expected == event
            assert (event["id"], "distress") in [(each["event_id"], each["cause"]) for each in watch.alarms]
            watch.station.close_event(event["id"])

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
                    assert event["position_utc"] == self.stamp(each.fix_s)
        standing = [
            sorted(a["text"].replace(" BY AIS", "") for a in watch.alarms if not a["stops_after_s"])
            for watch in self.watches
        ]
        assert standing[0] == standing[1]
        timers = [[(e["state"], e["closes_in_s"], e["alerts"]) for e in each.events] for each in self.watches]
        assert timers[0] == timers[1]


class Floods(RuleBasedStateMachine):
    """Rule 14, with room for only a few events."""

    ROOM = 3

    @initialize()
    def begin(self):
        self.watch, self.open, self.heard = OnWatch(), {}, 0  # whether each is unsilenced, and named

    @rule(nature=NATURE, killed=st.booleans())
    def casualty_calls(self, nature, killed):
        if len(self.open) == self.ROOM:
            del self.open[min(self.open, key=self.open.get)]
        self.heard += 1
        who = (26, 59, 99, self.heard, 0)
        self.open[to_digits(who)[:9]] = True, nature != UNDESIGNATED
        self.watch.wait(1).hear(calls.alert(who, nature))
        if killed:
            self.watch.restart()
        assert {each["casualty"] for each in self.watch.events if each["state"] == "active"} == set(self.open)

    @rule(place=st.integers(0, ROOM - 1))
    def operator_silences(self, place):
        for mmsi in list(self.open)[place : place + 1]:
            self.watch.silence([each["id"] for each in self.watch.alarms if mmsi in each["text"]])
            self.open[mmsi] = False, self.open[mmsi][1]


def run(examples, machine=Histories):
    run_state_machine_as_test(
        machine, settings=settings(max_examples=examples, stateful_step_count=30, phases=[Phase.generate])
    )


def run_floods():
    with patch("dscwatch.watch.distress_calls.MOST_EVENTS", Floods.ROOM):
        run(20, Floods)


def test_a_relay_after_a_cancel_sounds_though_its_station_relayed_an_earlier_event():
    history = Histories()
    history.begin()
    history.station_relays(60, SHIP, FIRE, 0, COAST, {}, None)
    history.close(history.distress[SHIP])
    history.casualty_calls(240, SHIP, FIRE, None, False, None)
    history.distress_is_cancelled(120, SHIP, list(NATURES), 0, None)
    assert history.event_of(history.twin, SHIP)["state"] == "active"


def test_the_rules_hold():
    run(int(os.environ.get("DSCWATCH_HISTORIES", "60")))


def test_a_flood_pushes_out_the_least_pressing():
    run_floods()


def test_a_flood_that_pushes_out_the_oldest_is_caught(monkeypatch):
    monkeypatch.setattr("dscwatch.watch.distress_calls._pressing", lambda *_: 0)
    with pytest.raises((AssertionError, ExceptionGroup)):
        run_floods()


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
        ("watch.answers.told_of", lambda event, _: event.distresses),
        ("watch.fix.Fix.contradicts", lambda *_: False),
        ("watch.dsc_positions._follows", lambda *_: False),
        ("watch.dsc_positions.has_jumped", lambda *_: False),
        ("watch.dsc_positions.is_newly_stamped", lambda *_: False),
        ("watch.novelty._concerns_relayer", lambda *_: True),
        ("watch.fold._unanswered_cause", lambda _: Cause.UNANSWERED),
        ("log.logged_watch.LoggedWatch.take", lambda self, step: apply(self.watch, step)),
    ],
)
@pytest.mark.slow
def test_a_rule_that_is_broken_on_purpose_is_caught(monkeypatch, part, broken):
    monkeypatch.setattr(f"dscwatch.{part}", broken)
    with pytest.raises((AssertionError, ValueError, ExceptionGroup)):
        run(300)
