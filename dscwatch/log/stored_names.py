"""The names under which the log stores the watch. They are log format 2, and never change.

Each is the name of its attribute too, unless it is followed by `=` and another. To rename an attribute, add
`=new_name` here. A new field needs a default, which older logs will then take.
"""

from dscwatch.navigation.vessel import AisFix, Vessel
from dscwatch.protocol.geography import Point
from dscwatch.protocol.own_station import OwnStation
from dscwatch.runtime.clock import Moment
from dscwatch.watch.ais_track import AisTrack, TrackPoint
from dscwatch.watch.alarm import Alarm
from dscwatch.watch.distress import Distress
from dscwatch.watch.distress_information import DistressInformation
from dscwatch.watch.event import Event
from dscwatch.watch.fix import Fix
from dscwatch.watch.fix_order import FixTime
from dscwatch.watch.repeats import Attempt
from dscwatch.watch.steps import AisReported, Closed, Heard, Policy, Silenced, Started, Step, Waited
from dscwatch.watch.watch import Watch

STEP_KINDS: dict[str, type[Step]] = {
    "started": Started,
    "heard": Heard,
    "silenced": Silenced,
    "closed": Closed,
    "sighted": AisReported,
    "waited": Waited,
}
FIELDS: dict[type, str] = {  # a class comes after those that it holds
    Point: "lat lon",
    Moment: "boot uptime_s time",
    OwnStation: "mmsi groups",
    Policy: "station least_category",
    AisFix: "point made_s course_deg speed_kn is_test",
    Vessel: "mmsi name call_sign kind fix",
    TrackPoint: "lat lon time source",
    AisTrack: "vessel fix_time leads disputes points mark marked_s",
    Attempt: "symbols damaged band first_s checked_as",
    FixTime: "stamp_min heard_s first_hand given_by",
    DistressInformation: "identity nature position stamp mode expansion sound=error_free syndrome",
    Fix: "information time far",
    Distress: "radio nature fix call waiting acknowledged silenced cancelled",
    Event: """id particulars=information fix_time first_heard last_heard first_s last_s waiting_s stand_in
        state closed_by ended_s closes_s alerts track relayed_by acknowledged_by acknowledged_s heard_on
        listen_on best_call ais attempts natures own_nature summoned_by unanswered_kind own_call_s decided_s
        interrupted owed times_sounded sounded_unanswered silenced_as disputed distresses fixes""",
    Alarm: """id cause text time raised_s stops_after_s event_id reception sounding silenced damaged step_ms
        gist call_id reason elapsed_s""",
    Watch: "policy at now_s events alarms lately",
    Started: "at policy format_1_events",
    Heard: "at reception call_id",
    Silenced: "at keys",
    Closed: "at event_id",
    AisReported: "at vessels",
    Waited: "at",
}


def stored_names(kind: type) -> dict[str, str]:
    """By attribute."""
    return {each.rpartition("=")[2]: each.partition("=")[0] for each in FIELDS[kind].split()}
