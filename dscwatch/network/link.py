"""A thread that keeps one connection to a broker, for a station or a gatherer."""

import secrets
import ssl
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from dscwatch.network.broker_url import Broker
from dscwatch.ports.faults import in_words
from dscwatch.runtime import clock
from dscwatch.runtime.health import Health
from dscwatch.runtime.retry import RetryingWorker

TURN_S = 0.1  # the longest that a call waits for this thread
RETRY_S = 1.0
KEEPALIVE_S = 15  # a dead link is noticed within twice this
PAUSED_S = 2 * KEEPALIVE_S  # without a turn, after which what waits in the socket is of unknown age
QUEUE_DRAINS_S = 30.0  # a thousand calls at 400 kbit/s
_HIGHEST_MARK = 2**28 - 1
_SIGN_IN_REFUSALS = ("Not authorized", "Bad user name or password")


@dataclass(frozen=True)
class Session:
    """Its callbacks all run on the link's thread."""

    client_id: str
    topics: Mapping[str, int]  # to subscribe to, each with its QoS
    on_connect: Callable[[], None]
    on_message: Callable[[str, bytes, bool], None]  # last, whether it came without waiting at the broker
    on_turn: Callable[[float], None]  # while connected, with the steady clock: the place to send
    kept_s: int = 0  # how long the broker collects messages while we are away
    will: tuple[str, bytes] | None = None
    on_disconnect: Callable[[], None] = lambda: None


class Link:
    def __init__(self, broker: Broker, session: Session, health: Health) -> None:
        self._broker, self._session, self._health = broker, session, health
        self.connected = False
        self._refusal: str | None = None
        self._unconfirmed: dict[int, tuple[str, Callable[[], None] | None]] = {}
        self._refused_topics: set[str] = set()
        self._mark: int | None = None  # this connection's subscription identifier
        self._turned_s = self._drained_s = 0.0
        self._thread = RetryingWorker(f"broker {broker.url}", self._converse, self._fail, RETRY_S)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._thread.stop(RETRY_S)

    @property
    def unconfirmed(self) -> int:
        return len(self._unconfirmed)

    def send(
        self, topic: str, payload: bytes, on_taken: Callable[[], None] | None = None, *, retain: bool = False
    ) -> None:
        """Only from the session's callbacks. What a broken connection left unconfirmed is forgotten."""
        self._unconfirmed[self._client.publish(topic, payload, qos=1, retain=retain).mid] = topic, on_taken

    def _fail(self, error: Exception) -> None:
        if isinstance(error, ssl.SSLCertVerificationError):
            cause = error.verify_message.rstrip(".")
            self._health.fail(f"its certificate is not trusted ({cause}): check the host name and ca_file")
        else:
            self._health.fail(error.reason if isinstance(error, ssl.SSLError) else in_words(error))

    def _converse(self) -> None:
        # A new client each time, or the library would keep a second queue of its own.
        self._client = client = self._new_client()
        self._refusal = None
        self._unconfirmed.clear()
        self._refused_topics.clear()
        wishes = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        wishes.SessionExpiryInterval = self._session.kept_s
        # No maximum packet size: Mosquitto 2.0.11 stops delivering after it has discarded a few for us.
        broker, fresh = self._broker, not self._session.kept_s
        try:
            client.connect(broker.host, broker.port, KEEPALIVE_S, clean_start=fresh, properties=wishes)
            self._turned_s = clock.uptime_s()
            while not self._thread.stopping.is_set():
                self._note_turn()
                if client.loop(TURN_S) or self._refusal:
                    raise ConnectionError(self._refusal or self._why_closed())
                if self.connected:
                    self._session.on_turn(clock.steady_s())
            client.disconnect(ReasonCode(PacketTypes.DISCONNECT, "Disconnect with will message"))
        finally:
            self.connected = False
            with suppress(OSError):
                if connection := client.socket():
                    connection.close()
            self._session.on_disconnect()

    def _note_turn(self) -> None:
        before_s, self._turned_s = self._turned_s, clock.uptime_s()
        if self._turned_s - before_s > PAUSED_S:  # the broker sends again what we have not confirmed
            raise ConnectionError("this computer was asleep or stalled")

    def _new_client(self) -> Client:
        broker, session = self._broker, self._session
        client = Client(CallbackAPIVersion.VERSION2, session.client_id, protocol=MQTTv5)
        if broker.user:
            client.username_pw_set(broker.user, broker.read_password())
        if broker.tls:
            client.tls_set_context(broker.tls_context())
        if session.will:
            client.will_set(*session.will, qos=1, retain=True)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_publish = self._on_publish
        client.on_message = self._on_message
        return client

    def _why_closed(self) -> str:
        if self.connected:
            return "the connection was lost"
        return "it did not answer as an MQTT 5 broker: check the port, and whether it needs mqtts://"

    def _on_connect(
        self, client: Client, _data: None, flags: ConnectFlags, reason: ReasonCode, offers: object
    ) -> None:
        if reason.is_failure:
            cure = ": check the user and password" if str(reason) in _SIGN_IN_REFUSALS else ""
            self._refusal = f"the broker refused the connection ({reason}){cure}"
            return
        # A message carries the identifier that the subscription had when the broker took it. So a new one
        # at each connection tells what was queued for us from what is live.
        wishes = Properties(PacketTypes.SUBSCRIBE)  # type: ignore[no-untyped-call]
        self._mark, self._drained_s = None, 0.0
        if self._session.kept_s and getattr(offers, "SubscriptionIdentifierAvailable", 1):
            wishes.SubscriptionIdentifier = self._mark = 1 + secrets.randbelow(_HIGHEST_MARK)
        elif flags.session_present:
            self._drained_s = clock.uptime_s() + QUEUE_DRAINS_S
        client.subscribe(list(self._session.topics.items()), properties=wishes)

    def _on_message(self, _client: Client, _data: None, message: MQTTMessage) -> None:
        self._note_turn()
        marks = getattr(message.properties, "SubscriptionIdentifier", ())
        queued = self._mark not in marks if self._mark else self._turned_s < self._drained_s
        self._session.on_message(message.topic, bytes(message.payload), not (queued or message.retain))

    def _on_subscribe(
        self, _client: Client, _data: None, _id: int, reasons: list[ReasonCode], _: object
    ) -> None:
        self.connected = True
        self._session.on_connect()
        for topic, reason in zip(self._session.topics, reasons, strict=True):
            self._note_answer(topic, reason)

    def _on_publish(
        self, _client: Client, _data: None, message_id: int, reason: ReasonCode, _: object
    ) -> None:
        topic, on_taken = self._unconfirmed.pop(message_id)
        self._note_answer(topic, reason)
        if on_taken and not reason.is_failure:
            on_taken()

    def _note_answer(self, topic: str, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._refused_topics.add(topic)
            self._health.fail(f"the broker refused {topic} ({reason}): check its access list")
            return
        self._refused_topics.discard(topic)
        if not self._refused_topics:
            self._health.recover()
