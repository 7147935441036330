"""Follow one LSL stream in a thread, through restarts of its source."""

import threading
import time
from collections.abc import Callable, Collection
from typing import Any

from .discovery import StreamId
from .library import now, pylsl

_PULL_S = 0.2
_SILENCE_S = 2.0
_CONNECT_S = 3.0
# By default liblsl asks its known peers only after half a second of multicast.
_RESOLVE_S = 0.7
_BREATHER_S = 0.02


class Tap:
    """Hands each batch of (values, timestamps) to `deliver`, from its own thread.

    liblsl's own recovery would join any outlet with the same source id, also another room's.
    Here a successor must be the same device on the same host, and none of the `strangers`,
    the outlets that were visible beside ours at the start.
    """

    def __init__(
        self,
        stream: StreamId,
        deliver: Callable[[Any, Any], None],
        strangers: Collection[str] = (),
    ) -> None:
        self.stream = stream
        self.xml = ""
        self.connected = threading.Event()
        self.last_data_s = now()
        self._deliver = deliver
        self._strangers = set(strangers) - {stream.uid}
        self._inlet: Any = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def offset_s(self) -> float | None:
        """What to add to the source's clock to get ours, once it has been measured."""
        inlet = self._inlet
        try:
            return None if inlet is None else float(inlet.time_correction(timeout=0.0))
        except (RuntimeError, TimeoutError):
            return None

    def stop(self) -> None:
        self._stopping.set()

    def close(self) -> None:
        """Deliver what has arrived, and disconnect."""
        self.stop()
        self._thread.join(2 * _CONNECT_S)

    def _follow(self) -> None:
        while not self._stopping.is_set():
            if self._inlet is None:
                self._connect(only_successor=False)
            elif not self._pull(_PULL_S):
                # A hung bridge keeps its connection while the operator starts a new one.
                if self.stream.rate_hz and now() - self.last_data_s > _SILENCE_S:
                    self._connect(only_successor=True)
            elif self.stream.rate_hz:
                time.sleep(_BREATHER_S)
        deadline_s = now() + 1.0
        while self._inlet is not None and self._pull(0.0) and now() < deadline_s:
            pass
        self._inlet = None

    def _pull(self, timeout_s: float) -> bool:
        # liblsl discards what is unread when an outlet closes, so wait in the call itself.
        try:
            values, times_s = self._inlet.pull_chunk(timeout_s, self._batch, min_samples=1)
        except RuntimeError:
            self._inlet = None
            self.connected.clear()
            return False
        if len(times_s):
            self.last_data_s = now()
            self._deliver(values, times_s)
        return bool(len(times_s))

    def _connect(self, only_successor: bool) -> None:
        lsl = pylsl()
        infos = (
            [] if only_successor else lsl.resolve_byprop("uid", self.stream.uid, timeout=_RESOLVE_S)
        )
        if not infos:
            infos = [info for info in lsl.resolve_streams(_RESOLVE_S) if self._is_successor(info)]
        if len(infos) != 1:
            return
        inlet = lsl.StreamInlet(infos[0], max_buflen=60, recover=False, as_numpy=True)
        try:
            # The first pull would otherwise fetch the description, and block if the source is gone.
            xml = inlet.info(_CONNECT_S).as_xml()
            inlet.open_stream(_CONNECT_S)
        except (RuntimeError, TimeoutError):
            self._stopping.wait(_PULL_S)
            return
        self.stream, self.xml, self._inlet = StreamId.of(infos[0]), xml, inlet
        self._batch = max(round(self.stream.rate_hz / 4), 256)
        self.connected.set()

    def _is_successor(self, info: Any) -> bool:
        other = StreamId.of(info)
        is_new = other.uid != self.stream.uid and other.uid not in self._strangers
        return is_new and other.device() == self.stream.device()
