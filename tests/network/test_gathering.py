import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

import pytest
from samples import ACK, ALERT, ALL_SHIPS, CANCEL, MAN_OVERBOARD, REFINEMENT, reception
from stationed import Noting, Stationed
from watch.on_watch import changed

from dscwatch.config.output_urls import make_output
from dscwatch.config.settings import Settings
from dscwatch.log.query import Query
from dscwatch.network.merging import Holding, as_heard_by
from dscwatch.protocol.record import from_record

NOW = datetime.now(UTC).replace(microsecond=0)
ECC = reduce(xor, ALERT)


def copy(station, symbols=ALERT, expansion=(), *, late_s=0.0, ecc=None, snr_db=12.0, hertz=156_525_000):
    heard = reception(
        symbols, expansion, time=NOW + timedelta(seconds=late_s), snr_db=snr_db, frequency_hz=hertz
    )
    return as_heard_by(station, from_record(json.loads(json.dumps(replace(heard, ecc=ecc).record()))))


def late(station, symbols=ALERT, *, by_s):
    return replace(copy(station, symbols, late_s=-by_s), late_s=by_s)


def held(*copies):
    holding = Holding()
    for each in copies:
        holding.add(each, 0.0)
    assert list(holding.due(0.9)) == []
    return list(holding.due(1.0))


def stations(call):
    return [hearing.station for hearing in call.heard_by]


def test_one_transmission_heard_at_two_sites_is_one_call_that_lists_both():
    [call] = held(
        copy("north", changed(ALERT, _3=None), snr_db=4), copy("south", ALERT, REFINEMENT, late_s=0.2)
    )
    assert (call.integrity, call.call.symbols, call.call.expansion.symbols) == ("checked", ALERT, REFINEMENT)
    assert [(each["station"], each["integrity"], each["snr_db"]) for each in call.record()["heard_by"]] == [
        ("north", "damaged", 4),
        ("south", "checked", 12),
    ]
    assert from_record(call.record()) == call


def test_an_attempts_repeats_stay_apart():
    calls = held(*(copy(station, late_s=0.45 * n) for station in ("north", "south") for n in range(5)))
    assert [stations(call) for call in calls] == [["north", "south"]] * 5


@pytest.mark.parametrize("other", [{"late_s": 8}, {"hertz": 156_800_000}, {"symbols": changed(ALERT, _5=10)}])
def test_other_transmissions_stay_apart(other):
    assert len(held(copy("north"), copy("south", **other))) == 2


@pytest.mark.parametrize(("ecc", "integrity"), [(ECC, "recovered"), (ECC ^ 1, "damaged"), (None, "damaged")])
def test_damaged_copies_mend_one_another_and_only_the_ecc_vouches_for_the_result(ecc, integrity):
    [call] = held(copy("north", changed(ALERT, _2=None)), copy("south", changed(ALERT, _9=None), ecc=ecc))
    assert (call.call.symbols, call.integrity, call.repaired) == (ALERT, integrity, (2,))


def test_a_neighbours_damaged_alert_is_not_taken_for_the_same():
    neighbour = changed(MAN_OVERBOARD, _5=50)
    damaged = copy("south", changed(neighbour, _5=None), ecc=reduce(xor, neighbour))
    assert len(held(copy("north", MAN_OVERBOARD), damaged)) == 2


@pytest.fixture(params=["on disk", "in memory"])
def stationed(request, tmp_path):
    output = Noting()
    stationed = Stationed(Settings((), state_dir=tmp_path if request.param == "on disk" else None), [output])
    stationed.published = output.calls
    yield stationed
    stationed.close()


def test_a_late_copy_joins_the_logged_call_and_goes_out_only_if_it_adds_to_it(stationed):
    copies = [copy("north", changed(ALERT, _8=None)), copy("south"), copy("east"), copy("south")]
    assert [stationed.hear_gathered(each) for each in copies] == [True, False, False, False]
    [entry] = stationed.station.logbook.find(Query())
    assert (entry.reception.integrity, stations(entry.reception)) == ("checked", ["north", "south", "east"])
    assert [each.reception.integrity for each in stationed.published] == ["damaged", "checked"]
    assert [event["position"] for event in stationed.events()] == [{"lat": 50.85, "lon": -1.3}]


def test_a_call_that_our_own_radio_heard_gains_the_other_stations(stationed):
    stationed.hear(reception(ALERT, source="vhf", time=NOW))
    assert not stationed.hear_gathered(copy("south"))
    assert [each["station"] for each in stationed.calls(Query())[0]["heard_by"]] == ["vhf", "south"]


def test_an_alert_that_arrives_after_its_cancel_does_not_reopen_it(stationed):
    stationed.hear_gathered(copy("north", CANCEL))
    stationed.hear_gathered(late("south", by_s=600))
    assert [event["state"] for event in stationed.events()] == ["cancelled"]


@pytest.mark.parametrize("answer", [CANCEL, ACK])
def test_a_late_answer_to_an_earlier_alert_leaves_the_live_one_sounding(stationed, answer):
    stationed.hear_gathered(copy("north"))
    stationed.hear_gathered(late("south", answer, by_s=3600))
    assert [event["state"] for event in stationed.events()] == ["active"]
    assert [alarm["cause"] for alarm in stationed.alarms()] == ["distress", "update"]
    assert datetime.fromisoformat(stationed.events()[0]["last_heard"]) == NOW


def test_an_alert_that_is_hours_late_sounds_and_says_how_old_it_is(stationed):
    stationed.hear_gathered(late("north", by_s=7200))
    assert stationed.events()[0]["elapsed_s"] >= 7200
    assert " min ago: 235762000" in stationed.alarms()[0]["text"]


def test_a_station_with_a_slow_clock_can_raise_a_new_distress_after_a_cancel(stationed):
    for call, late_s in ((ALERT, 0), (CANCEL, 10), (ALERT, -600)):
        stationed.hear_gathered(copy("north", call, late_s=late_s))
    assert [event["state"] for event in stationed.events()] == ["active", "cancelled"]


def test_a_plotter_gets_a_late_call_only_if_it_is_the_latest_news_of_a_distress():
    plotter = make_output("udp://127.0.0.1:10110?profile=full")  # never started
    stationed = Stationed(Settings((), state_dir=None), [plotter, noted := Noting()])
    latest, older = late("north", by_s=3600), late("south", changed(ALERT, _11=10, _13=17), by_s=3840)
    for each in (latest, older, late("south", ALL_SHIPS, by_s=3600)):
        assert stationed.hear_gathered(each)
    assert [each.reception.call for each in noted.calls if each.for_plotters] == [latest.call]
    assert plotter.status().queued == 1
    assert [alarm["cause"] for alarm in stationed.alarms()] == ["distress", "update"]
    stationed.close()


def test_an_output_that_raises_keeps_a_distress_from_neither_the_alarm_nor_other_outputs():
    faulty, working = Noting(), Noting()
    faulty.health.name, faulty.calls, published = "faulty", None, working.calls
    stationed = Stationed(Settings((), state_dir=None), [faulty, working])
    stationed.hear(reception(ALERT, time=NOW))
    assert (len(published), [alarm["cause"] for alarm in stationed.alarms()]) == (1, ["distress"])
    assert "faulty" in stationed.sinks.warnings()[0]
    stationed.close()
