"""One OPC UA session: every call has a deadline, keeps the server's limits and keeps the status.

A session is never reopened. After a failure its namespace indexes may mean something else, so
everything that was resolved through it is thrown away with it.
"""

import asyncio
import logging
import os
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from datetime import datetime
from typing import Any, TypeVar

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors import UaStatusCodeError

from plantlink.errors import PlantlinkError
from plantlink.opcua.errors import ConnectionLostError
from plantlink.opcua.transport.conversion import text
from plantlink.opcua.transport.security import Security, TolerantClient

RETRY_PAUSE = 0.05  # seconds before asking again for a value that may mend
POLL = 0.01  # seconds between two looks, while waiting for the controller's next scan
SESSION_TIMEOUT = 30  # seconds that a dead client holds one of the PLC's few sessions
_USUAL_BATCH = 1000  # operations in a request, where the server names no lower limit
_REFERENCES_AT_ONCE = 1000
_LIMITS = {
    "read": ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
    "write": ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite,
}
_TOO_MUCH = (
    "BadTooManyOperations",
    "BadRequestTooLarge",
    "BadResponseTooLarge",
    "BadEncodingLimitsExceeded",
)
_FINAL = (  # statuses of a value that no waiting mends
    "BadNodeIdUnknown",
    "BadNotReadable",
    "BadUserAccessDenied",
    "BadOutOfRange",
    "BadDeviceFailure",
    "BadSensorFailure",
)
_TRUST_US = "trust plantlink's certificate on the controller, and check its clock"
_SIGN_IN = "check the user and the password"
_ADVICE = {
    "BadCertificateUntrusted": _TRUST_US,
    "BadCertificateInvalid": _TRUST_US,
    "BadCertificateTimeInvalid": _TRUST_US,
    "BadSecurityChecksFailed": _TRUST_US,
    "BadUserAccessDenied": _SIGN_IN,
    "BadIdentityTokenRejected": _SIGN_IN,
    "BadIdentityTokenInvalid": _SIGN_IN,
    "BadTooManySessions": "close another client, or wait for a dead session to time out",
}

T = TypeVar("T")
R = TypeVar("R")


class Session:
    def __init__(self, security: Security) -> None:
        self.security = security
        self.url = security.settings.endpoint
        self.timeout = security.settings.timeout
        self.namespaces: list[str] = []
        self.limits: dict[str, int | None] = dict.fromkeys(_LIMITS)
        self._batch = dict.fromkeys(_LIMITS, _USUAL_BATCH)
        self.lost: str | None = None  # why it can no longer be used
        self._open = False
        # The watchdog keeps an idle session alive. Its interval is also how long a stall may last.
        self._client = TolerantClient(
            self.url, self.timeout, watchdog_intervall=SESSION_TIMEOUT / 3
        )
        self._client.name = self._client.description = "plantlink"
        self._client.application_uri = self._client.product_uri = "urn:plantlink"
        self._client.session_timeout = SESSION_TIMEOUT * 1000

    async def open(self) -> None:
        # asyncua logs tracebacks for what we report in words, and passwords when debugging.
        if (library := logging.getLogger("asyncua")).level == logging.NOTSET:
            library.setLevel(logging.CRITICAL + 1)
        async with self._deadline("cannot connect to", 3 * self.timeout):
            await self.security.apply(self._client)
            await self._client.connect()
        self._open = True
        for name, node in _LIMITS.items():  # one at a time: the limits are not known yet
            self.limits[name] = await self._standard_value(node) or None
        uris = await self._standard_value(ObjectIds.Server_NamespaceArray)
        self.namespaces = list(map(text, uris or []))

    async def close(self) -> None:
        """Give the session back if the server still answers, and stop the client's tasks."""
        patience = self.timeout if self._open and not self.lost else 0.2
        self.lost = self.lost or f"the session with {self.url} is closed"
        try:
            with suppress(Exception):
                async with asyncio.timeout(min(patience, 2)):
                    await self._client.close_session()
                    await self._client.close_secure_channel()
        finally:
            self._client.disconnect_socket()

    async def read(self, items: Sequence[tuple[ua.NodeId, int]]) -> list[ua.DataValue]:
        """One attribute of each node, with its status."""

        def ask(batch: Sequence[tuple[ua.NodeId, int]]) -> Awaitable[list[ua.DataValue]]:
            request = ua.ReadParameters(
                TimestampsToReturn=ua.TimestampsToReturn.Neither,
                NodesToRead=[ua.ReadValueId(node, attribute) for node, attribute in batch],
            )
            return self._client.uaclient.read(request)

        return await self._in_batches("read", items, ask)

    async def write(self, items: Sequence[tuple[ua.NodeId, ua.Variant]]) -> list[ua.StatusCode]:
        """The values alone: many PLCs refuse a write that carries a status or a timestamp."""
        values = [
            ua.WriteValue(node, AttributeIds.Value, None, ua.DataValue(value, None))
            for node, value in items
        ]
        return await self._in_batches(
            "write", values, lambda some: self._client.uaclient.write(ua.WriteParameters([*some]))
        )

    async def browse(
        self, node: ua.NodeId, most: int, reference: int, *, forward: bool = True
    ) -> list[ua.ReferenceDescription]:
        """Up to `most` references of one node. Small servers can continue only one list at once."""
        direction = ua.BrowseDirection.Forward if forward else ua.BrowseDirection.Inverse
        question = ua.BrowseDescription(node, direction, ua.NodeId(ua.Int32(reference)), True)
        question.ResultMask = ua.UInt32(ua.BrowseResultMask.All)
        # asyncua dates a view with the present moment, and strict servers know no such view.
        request = ua.BrowseParameters(ua.ViewDescription(Timestamp=ua.get_win_epoch()))
        request.NodesToBrowse = [question]
        request.RequestedMaxReferencesPerNode = ua.UInt32(_REFERENCES_AT_ONCE)
        async with self._deadline("lost the connection to", self.timeout):
            (result,) = await self._client.uaclient.browse(request)
        found = list(result.References or [])
        while point := result.ContinuationPoint:
            enough = len(found) >= most or not result.References
            async with self._deadline("lost the connection to", self.timeout):
                rest = ua.BrowseNextParameters(enough, [point])
                results = await self._client.uaclient.browse_next(rest)
            if enough or not results:
                break
            result = results[0]
            found += result.References or []
        return found[:most]

    async def clock(self) -> datetime | None:
        now = await self._standard_value(ObjectIds.Server_ServerStatus_CurrentTime)
        return now if isinstance(now, datetime) else None

    async def _standard_value(self, number: int) -> Any:
        (answer,) = await self.read([(ua.NodeId(ua.Int32(number)), AttributeIds.Value)])
        return content(answer)

    async def _in_batches(
        self, service: str, items: Sequence[T], ask: Callable[[Sequence[T]], Awaitable[list[R]]]
    ) -> list[R]:
        """A server may have a limit that it does not publish, so halve a batch that it refuses."""
        results: list[R] = []
        while len(results) < len(items):
            size = min(self.limits[service] or _USUAL_BATCH, self._batch[service])
            batch = items[len(results) : len(results) + size]
            async with self._deadline("lost the connection to", self.timeout):
                try:
                    results += _one_each(await ask(batch), batch)
                except UaStatusCodeError as error:
                    if len(batch) == 1 or status_name(ua.StatusCode(error.code)) not in _TOO_MUCH:
                        raise
                    self._batch[service] = len(batch) // 2
        return results

    @asynccontextmanager
    async def _deadline(self, failure: str, seconds: float) -> AsyncIterator[None]:
        if self.lost:
            raise ConnectionLostError(self.lost)
        try:
            async with asyncio.timeout(seconds):
                yield
        except PlantlinkError:
            raise
        except Exception as error:  # asyncua raises whatever its parser or the socket raised
            self.lost = f"{failure} {self.url}: {self._cause(error)}"
            raise ConnectionLostError(self.lost) from error

    def _cause(self, error: Exception) -> str:
        if isinstance(error, UaStatusCodeError):
            name = status_name(ua.StatusCode(error.code))
            return f"it answered {name}" + (f": {_ADVICE[name]}" if name in _ADVICE else "")
        if isinstance(error, TimeoutError):
            cause = f"no answer within {self.timeout:g} s"
        elif isinstance(error, ConnectionRefusedError):
            cause = "nothing listens there: check the address, and that the server is enabled"
        elif isinstance(error, OSError) and error.errno and error.errno > 0:
            cause = os.strerror(error.errno)
        elif isinstance(error, AssertionError):  # asyncua's, on a fault in place of a channel
            cause = "it refused the secure channel"
        else:
            cause = str(error) or type(error).__name__
        # Many servers turn an unknown client away without saying why.
        return f"{cause}: {_TRUST_US}" if self.security.server and not self._open else cause


async def until(
    look: Callable[[], Awaitable[T]], done: Callable[[T], bool], seconds: float, pause: float = POLL
) -> T:
    """The first answer that is `done`, or else one that was asked for after the time was up."""
    deadline = time.monotonic() + seconds
    while True:
        late = time.monotonic() > deadline
        if done(answer := await look()) or late:
            return answer
        await asyncio.sleep(pause)


def content(answer: ua.DataValue) -> Any:
    """The value of a Good answer, else None."""
    return answer.Value.Value if answer.Value and is_good(answer.StatusCode) else None


def is_good(status: ua.StatusCode | None) -> bool:
    """Neither Bad nor Uncertain. A server may leave a Good status out."""
    return status is None or status.value >> 30 == 0


def may_mend(answer: ua.DataValue) -> bool:
    """Whether it is worth asking again: a gateway has no Good value until it has polled the PLC."""
    status = answer.StatusCode
    return status is not None and not is_good(status) and status_name(status) not in _FINAL


def status_name(status: ua.StatusCode) -> str:
    """The low 16 bits are flags, such as "at its limit". With one set, asyncua finds no name."""
    return ua.StatusCode(ua.UInt32(status.value & 0xFFFF0000)).name


def _one_each(answers: list[T], questions: Sequence[object]) -> list[T]:
    if len(answers) != len(questions):
        raise ValueError(f"it gave {len(answers)} answers to {len(questions)} questions")
    return answers
