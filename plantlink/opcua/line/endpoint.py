"""The line's own controller, whose loss must not hide what the robot's controller says."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from plantlink.opcua.errors import ConnectionLostError, LineUnreachableError
from plantlink.opcua.transport.session import Session
from plantlink.opcua.transport.tag_io import TagIO

KEY = "line_controller"


class LineEndpoint:
    """Keeps `sessions[KEY]` open, with a new session each time. Without one it is never lost."""

    def __init__(self, io: TagIO, sessions: dict[str, Session]) -> None:
        self.separate = False
        self.lost: str | None = None
        self._io, self._sessions = io, sessions
        self._broken = asyncio.Event()
        self._mender: asyncio.Task[None] | None = None

    async def open(
        self, new_session: Callable[[], Session], delays: Callable[[], Iterator[float]]
    ) -> None:
        self.separate = True
        try:
            await self._open(new_session())
        except ConnectionLostError as error:
            self._lose(error)
        self._mender = asyncio.create_task(self._mend(new_session, delays))

    async def close(self) -> None:
        if self._mender:
            self._mender.cancel()
            await asyncio.wait([self._mender])
        await self._drop_session()

    @contextmanager
    def reached(self) -> Iterator[None]:
        """Turns the loss of this session, and of no other, into LineUnreachableError."""
        if self.lost:
            raise LineUnreachableError(self.lost)
        session = self._sessions.get(KEY)
        try:
            yield
        except ConnectionLostError as error:
            if not (session and session.lost):
                raise
            if session is self._sessions.get(KEY):
                self._lose(error)
            raise LineUnreachableError(str(error)) from error
        if session is not self._sessions.get(KEY):  # its tags were left out of what the block read
            raise LineUnreachableError(self.lost or "the line's controller was out of reach")

    def _lose(self, error: Exception) -> None:
        self.lost = self.lost or str(error)
        self._broken.set()

    async def _open(self, session: Session) -> None:
        try:
            await session.open()
        except BaseException:
            await session.close()
            raise
        self._sessions[KEY] = session

    async def _drop_session(self) -> None:
        if session := self._sessions.get(KEY):
            await session.close()

    async def _mend(
        self, new_session: Callable[[], Session], delays: Callable[[], Iterator[float]]
    ) -> None:
        while await self._broken.wait():
            for delay in delays():
                await self._drop_session()
                await asyncio.sleep(delay)
                try:
                    await self._open(new_session())
                    await self._io.bind(("line.", "hmi."))
                    break
                except Exception as error:  # whatever it is, nobody else would try again
                    self.lost = str(error) or type(error).__name__
            self.lost = None
            self._broken.clear()
