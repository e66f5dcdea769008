from hypothesis import given
from hypothesis import strategies as st

from dscwatch.network.backlog import Item, MqttBacklog
from dscwatch.network.ledger import GatherLedger


@given(st.lists(st.integers(1, 30)))
def test_the_ledger_acts_as_a_set(numbers):
    ledger = GatherLedger(None, 0)
    for at, number in enumerate(numbers):
        assert ledger.add("a", "run", number) == (number not in numbers[:at])
    assert list(ledger.lacking("a", "run", [[1, 9], [10, 30]])) == sorted(set(range(1, 31)) - set(numbers))


def test_a_spoilt_ledger_starts_afresh(tmp_path, caplog):
    (tmp_path / "ledger").write_text('{"had": [')
    assert GatherLedger(tmp_path / "ledger", 7).began_unix_s == 7
    assert "cannot be read" in caplog.text


def test_a_storm_of_relays_does_not_displace_an_unsent_alert():
    backlog = MqttBacklog()
    backlog.add(Item("other", {"kind": "test"}, "run", 1, 0))
    for kind in ["distress_alert", *["distress_relay"] * 600]:
        backlog.add(Item("distress", {"kind": kind}, "run", 1, 0))
    assert next(backlog.due()).record == {"kind": "distress_alert"}
    assert (backlog.queued, backlog.dropped) == (513, 89)
