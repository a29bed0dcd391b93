"""Append rows and events to a session, without ever making the caller wait for the disk."""

import contextlib
import math
import os
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from io import RawIOBase
from pathlib import Path

from nukiyama.session._events import Event
from nukiyama.session._folder import EVENTS, SAMPLES, sample_lines
from nukiyama.session._room import free_bytes
from nukiyama_drivers import Block

_SYNC_EVERY_S = 0.5
_RETRY_S = 0.2
_STALLED_AFTER_S = 8.0
_MOST_BYTES = 32_000_000
# What Python spends on keeping a block, however few its rows.
_BLOCK_BYTES = 400


def _append(path: Path) -> RawIOBase:
    return path.open("ab", buffering=0)


class _File:
    """The lines that wait for one file. A write that fails half-way goes on from the same byte."""

    def __init__(self, name: str, file: RawIOBase) -> None:
        self.name, self.file = name, file
        self.waiting: deque[Block | Event] = deque()
        self.bytes_put = self.bytes_done = 0
        self._rest = b""

    def put(self, item: Block | Event) -> None:
        self.bytes_put += _size(item)
        self.waiting.append(item)

    def write(self) -> None:
        for _ in range(len(self.waiting)):
            self._rest = self._rest or _lines(self.waiting[0])
            while self._rest:
                self._rest = self._rest[self.file.write(self._rest) or 0 :]
            self.bytes_done += _size(self.waiting.popleft())


def _size(item: Block | Event) -> int:
    return _BLOCK_BYTES + (item.values.nbytes + item.time_s.nbytes if isinstance(item, Block) else 0)


def _lines(item: Block | Event) -> bytes:
    return sample_lines(item) if isinstance(item, Block) else item.line().encode("ascii")


class Recorder:
    """One thread calls it. What the disk will not take waits in memory; past a bound, new rows are lost."""

    def __init__(
        self,
        folder: Path,
        *,
        opener: Callable[[Path], RawIOBase] = _append,
        most_bytes: int = _MOST_BYTES,
    ) -> None:
        """The folder is one that `begin_session` has filled."""
        self.folder = folder
        self.rows_lost = 0
        self.reserve_bytes = 0.0
        """With less than this free on the disk, there is a `shortage`."""
        self._free_bytes = math.inf
        self._most_bytes = most_bytes
        self._samples, self._events = self._files = [_File(n, opener(folder / n)) for n in (SAMPLES, EVENTS)]
        self._rows = 0
        self._gap: tuple[float, float, int] | None = None
        self._errors: dict[str, str] = {}
        self._sound_at = dict.fromkeys(("write", "sync"), time.monotonic())
        self._to_write, self._to_sync = threading.Event(), threading.Event()
        self._closing = self._urgent = False
        # Two threads, so that a slow fsync keeps no rows in this process, where a kill would lose them.
        self._writer = threading.Thread(target=self._keep_writing, name="recorder", daemon=True)
        self._syncer = threading.Thread(target=self._keep_syncing, name="recorder sync", daemon=True)
        self._writer.start()
        self._syncer.start()

    def add_rows(self, block: Block) -> None:
        count = len(block.time_s)
        backlog = self._samples.bytes_put - self._samples.bytes_done
        # A gap goes on until there is real room, so that a slow disk does not shred the record.
        if backlog >= self._most_bytes / (2 if self._gap else 1):
            first_s, _, lost = self._gap or (float(block.time_s[0]), 0.0, 0)
            self._gap = first_s, float(block.time_s[-1]), lost + count
            self.rows_lost += count
        else:
            self._end_gap()
            self._samples.put(block)
        self._rows += count
        self._to_write.set()

    def add_event(self, event: Event) -> None:
        """Its row is counted anew in the rows that were kept, which are all that a replay has."""
        clock = event.clock or datetime.now().astimezone().isoformat(timespec="milliseconds")
        self._events.put(replace(event, row=max(event.row - self.rows_lost, 0), clock=clock))
        self._urgent |= event.kind == "trip"
        self._to_write.set()

    @property
    def behind_s(self) -> float:
        """For how long the disk has not taken all that it was given."""
        return time.monotonic() - min(self._sound_at.values())

    @property
    def trouble(self) -> str | None:
        for reason in list(self._errors.values()):
            return f"Cannot write to {self.folder}: {reason}."
        return f"The disk of {self.folder} does not answer." if self.behind_s > _STALLED_AFTER_S else None

    @property
    def shortage(self) -> str | None:
        """As the disk was at the last sync."""
        if self._free_bytes >= self.reserve_bytes:
            return None
        return (
            f"The disk of {self.folder} is nearly full: the last {self.reserve_bytes / 1e6:.0f} MB are kept "
            "for the cool-down. Free some space."
        )

    def close(self, patience_s: float = 10.0) -> str | None:
        """Write all that waits. If that cannot be done, say what became of it."""
        self._end_gap()
        self._closing = True
        self._to_write.set()
        deadline = time.monotonic() + patience_s
        self._writer.join(patience_s)
        self._to_sync.set()
        self._syncer.join(max(deadline - time.monotonic(), 0))
        if not any(file.waiting for file in self._files):
            return self.trouble
        return f"{self.trouble or f'The disk of {self.folder} is too slow.'} {self._rescue()}"

    def _end_gap(self) -> None:
        if self._gap:
            first_s, last_s, lost = self._gap
            self._gap = None
            message = f"The disk did not take the {lost} rows from {first_s:.2f} to {last_s:.2f} s."
            self.add_event(Event(self._rows, first_s, "gap", message, {"rows": lost, "until_s": last_s}))

    def _rescue(self) -> str:
        try:
            folder = Path(tempfile.mkdtemp(prefix="nukiyama-unwritten-"))
            for file in self._files:
                (folder / file.name).write_bytes(b"".join(map(_lines, file.waiting.copy())))
        except OSError:
            return "The end of the recording is lost."
        return f"The end of the recording is in {folder}."

    def _keep_writing(self) -> None:
        closing = False
        while not closing:
            self._to_write.wait(_RETRY_S)
            self._to_write.clear()
            closing, urgent = self._closing, self._urgent
            if urgent:
                self._urgent = False
            if not self._attempt("write", _File.write):
                time.sleep(_RETRY_S)
            if urgent:
                self._to_sync.set()

    def _keep_syncing(self) -> None:
        last = False
        while not last:
            self._to_sync.wait(_SYNC_EVERY_S)
            self._to_sync.clear()
            last = not self._writer.is_alive()
            self._attempt("sync", lambda file: os.fsync(file.file.fileno()))
            self._free_bytes = free_bytes(self.folder)
        for file in self._files:
            with contextlib.suppress(OSError):
                file.file.close()

    def _attempt(self, job: str, action: Callable[[_File], None]) -> bool:
        reason = None
        for file in self._files:
            try:
                action(file)
            except OSError as error:
                reason = error.strerror or str(error)
        if reason:
            self._errors[job] = reason
        else:
            self._errors.pop(job, None)
            self._sound_at[job] = time.monotonic()
        return reason is None
