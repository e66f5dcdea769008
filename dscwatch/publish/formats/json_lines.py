"""The call record, one JSON object to a line."""

import json

from dscwatch.protocol.reception import Reception
from dscwatch.publish.message import Message


def encode(reception: Reception) -> Message:
    return Message((json.dumps(reception.record()) + "\n",))
