import samples as s

from dscwatch.publish.message import Message
from dscwatch.publish.outbox import DISTRESS_FRESH_S, MOST_WAITING, OTHER_FRESH_S, Outbox, QueuedMessage


def parcel(symbols):
    return QueuedMessage.of(Message(()), s.reception(symbols).call, 0, awaited=False, keeps=False)


def test_an_alert_goes_first_and_outlasts_a_flood():
    outbox, alert = Outbox(), parcel(s.ALERT)
    outbox.add(parcel(s.ROUTINE))
    outbox.add(alert)
    for _ in range(MOST_WAITING + 10):
        outbox.add(parcel(s.ROUTINE))
        outbox.add(parcel(s.RELAY))
    assert outbox.first() is alert
    assert len(outbox) == 2 * MOST_WAITING


def test_distress_stays_fresh_longer():
    outbox, alert, routine = Outbox(), parcel(s.ALERT), parcel(s.ROUTINE)
    outbox.add(routine)
    outbox.add(alert)
    assert outbox.stale(OTHER_FRESH_S + 1) == [routine]
    assert outbox.stale(DISTRESS_FRESH_S + 1) == [alert, routine]
