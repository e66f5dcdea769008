"""What the log stores does not depend on Python's names."""

import json
from dataclasses import fields, is_dataclass
from typing import get_args, get_type_hints

import pytest
from samples import ALERT
from watch.on_watch import OnWatch

from dscwatch.log.stored_names import FIELDS, STEP_KINDS, stored_names
from dscwatch.protocol.reception import Reception
from dscwatch.snapshot.update import AlarmChange
from dscwatch.watch.steps import Step


def classes_in(hint):
    yield from (
        [hint] if is_dataclass(hint) else (each for part in get_args(hint) for each in classes_in(part))
    )


@pytest.mark.parametrize("kind", FIELDS)
def test_the_table_names_every_field_and_every_class_that_it_holds(kind):
    assert set(stored_names(kind)) == {field.name for field in fields(kind)}
    held = {each for hint in get_type_hints(kind).values() for each in classes_in(hint)}
    assert held - {Reception} <= set(list(FIELDS)[: list(FIELDS).index(kind)])


def test_every_step_has_a_stored_kind():
    assert set(STEP_KINDS.values()) == set(get_args(Step)) <= set(FIELDS)


def test_attributes_that_were_renamed_keep_their_stored_names():
    _, checkpoint = OnWatch().hear(ALERT).restart().log.saved
    (event,) = json.loads(checkpoint)["events"].values()
    assert (event["particulars"]["sound"], "information" in event) == (True, False)


def test_an_alarm_keeps_its_call_s_id_and_reason_through_restarts():
    watch, changes = OnWatch().hear(ALERT).restart(), list[AlarmChange]()
    watch.update = lambda update: changes.extend(update.alarm_changes)
    watch.restart()
    assert [(each.call.id, each.call.reason) for each in changes] == [(2, "new_casualty")]
