"""Follow one LSL stream in a thread, through restarts of its source."""

import ctypes
import importlib
import socket
import threading
from collections.abc import Callable, Collection
from typing import Any
from xml.etree import ElementTree

from .discovery import StreamId
from .library import now, pylsl

_PULL_S = 0.2
_BREATHER_S = 0.02
_SILENCE_S = 1.5
_REOPEN_S = 5.0
_CONNECT_S = 3.0
# By default liblsl asks its known peers only after half a second of multicast.
_RESOLVE_S = 0.7


class Tap:
    """Hands each batch of (values, timestamps) to `deliver`, from its own thread.

    A regular stream is read at each multiple of `breather_s` on LSL's clock, or more often if it
    is on another computer; markers are read as they come.

    liblsl's own recovery would join any outlet with the same source id, also another room's.
    Here a successor must be the same device on the same host, and none of the `strangers`,
    the outlets that were visible beside ours at the start.
    """

    def __init__(
        self,
        stream: StreamId,
        deliver: Callable[[Any, Any], None],
        strangers: Collection[str] = (),
        breather_s: float = _BREATHER_S,
    ) -> None:
        self.stream = stream
        self.xml = ""
        self.connected = threading.Event()
        self.last_data_s = self._opened_s = now()
        self._deliver, self._breather_s = deliver, breather_s
        self._strangers = set(strangers) - {stream.uid}
        self._batch = max(round(stream.rate_hz / 2), 256)
        self._inlet: Any = None
        self._keeps_unread = False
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
        rate_hz = self.stream.rate_hz
        while not self._stopping.is_set():
            if self._inlet is None:
                self._connect(reopen=True)
            elif count := self._pull(_PULL_S):
                if rate_hz and count < self._batch:
                    step_s = min(self._breather_s, _PULL_S if self._keeps_unread else _BREATHER_S)
                    self._stopping.wait(step_s - now() % step_s)
            elif rate_hz and now() - self.last_data_s > max(_SILENCE_S, 3 / rate_hz):
                # The source has been replaced, or the link to it broke, or it is only quiet.
                self._connect(reopen=now() - max(self._opened_s, self.last_data_s) > _REOPEN_S)
        self._drain()
        self._inlet = None

    def _drain(self) -> None:
        deadline_s = now() + 1.0
        while self._inlet is not None and self._pull(0.0) and now() < deadline_s:
            pass

    def _pull(self, timeout_s: float) -> int:
        try:
            values, times_s = self._inlet.pull_chunk(timeout_s, self._batch, min_samples=1)
        except RuntimeError:
            self._inlet = None
            self.connected.clear()
            return 0
        if len(times_s):
            self.last_data_s = now()
            self._deliver(values, times_s)
        return len(times_s)

    def _connect(self, reopen: bool) -> None:
        lsl, infos = pylsl(), []
        if self._inlet is None:
            infos = lsl.resolve_byprop("uid", self.stream.uid, timeout=_RESOLVE_S)
        if not infos:
            visible = lsl.resolve_streams(_RESOLVE_S)
            infos = [info for info in visible if self._is_successor(info)]
            infos = infos or [info for info in visible if reopen and info.uid() == self.stream.uid]
        if len(infos) != 1:
            return
        is_local = bool(self.stream.rate_hz) and infos[0].hostname() == socket.gethostname()
        opened = _open(_unmatchable(infos[0]), recover=True) if is_local else None
        self._keeps_unread = opened is not None
        if (opened := opened or _open(infos[0], recover=False)) is None:
            self._stopping.wait(_PULL_S)
            return
        inlet, xml = opened
        self._opened_s, quiet_since_s = now(), self.last_data_s
        self._drain()
        if self.last_data_s != quiet_since_s:
            return  # The old link woke up meanwhile, and the new one would repeat its samples.
        self.stream = StreamId.of(infos[0])
        self.xml = xml
        self._inlet = inlet
        self.connected.set()

    def _is_successor(self, info: Any) -> bool:
        other = StreamId.of(info)
        is_new = other.uid != self.stream.uid and other.uid not in self._strangers
        return is_new and other.device() == self.stream.device()


def _open(info: Any, recover: bool) -> tuple[Any, str] | None:
    inlet = pylsl().StreamInlet(info, max_buflen=60, recover=recover, as_numpy=True)
    try:
        # The first pull would otherwise fetch the description, and block if the source is gone.
        xml = inlet.info(_CONNECT_S).as_xml()
        inlet.open_stream(_CONNECT_S)
    except (RuntimeError, TimeoutError):
        return None
    return inlet, xml


def _unmatchable(info: Any) -> Any:
    """An outlet on this computer, under a source id that no outlet has.

    An inlet without recovery throws away what is unread when its outlet closes. One that is made
    from this description keeps it, and still never joins another outlet by itself. liblsl does
    not tell the addresses of other computers, so their streams are read more often instead.
    """
    description = ElementTree.fromstring(info.as_xml())
    for field in description:
        field.text = {"source_id": f"only-{info.uid()}", "v4address": "127.0.0.1"}.get(
            field.tag, field.text
        )
    make = importlib.import_module("pylsl.lib").lib.lsl_streaminfo_from_xml
    make.restype, make.argtypes = ctypes.c_void_p, [ctypes.c_char_p]
    return pylsl().StreamInfo(handle=make(ElementTree.tostring(description, encoding="utf-8")))
