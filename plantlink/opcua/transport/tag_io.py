"""Read and write values by tag.

A value is Good, of the right shape and from the variable that was bound, or it is a fault.
"""

import asyncio
import time
from collections.abc import Iterable, Mapping
from itertools import groupby, islice
from typing import Any

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from plantlink.errors import ControllerError, Fault
from plantlink.opcua.errors import TagError
from plantlink.opcua.transport.binding import Bound, bind
from plantlink.opcua.transport.identity import Identities, read_as_bound
from plantlink.opcua.transport.session import RETRY_PAUSE, Session, is_good, may_mend, status_name
from plantlink.opcua.transport.settings import Link
from plantlink.opcua.transport.shapes import value_of, variants_of

Values = dict[str, Any]
Counts = Mapping[str, int]


class TagIO:
    """The mapped tags of one link, over its open sessions."""

    def __init__(self, link: Link, sessions: Mapping[str, Session], *, learn: bool = True) -> None:
        """With `learn`, the link's record of numbered nodes gains those that are new."""
        self.bound: dict[str, Bound] = {}
        self._link = link
        self._sessions = sessions
        self._identities = Identities(link, learn=learn)
        self._unbound: dict[str, Fault] = {}
        self._unread: dict[str, Fault] = {}
        self._unwritten: dict[str, Fault] = {}
        self._bad_since: dict[str, float] = {}
        self._woken = False

    def __contains__(self, name: str) -> bool:
        return name in self.bound

    def __getitem__(self, name: str) -> Bound:
        return self.bound[name]

    @property
    def failing(self) -> dict[str, Fault]:
        """The tags that plantlink does without for now, and why."""
        return self._unbound | self._unread | self._unwritten

    async def bind(self, prefix: str | tuple[str, ...] = "") -> None:
        """Look up the tags whose names start with `prefix`. Those that exist stay, even so.

        A dispensable tag with a fault is left unbound, and is in `failing`.
        """
        link = self._link
        tags = [tag for tag in link.tags.mapped().values() if tag.name.startswith(prefix)]
        found: dict[str, Bound] = {}
        faults: dict[str, Fault] = {}
        for key, session in list(self._sessions.items()):
            there = [tag for tag in tags if link.endpoint_of(tag.name) == key]
            bound, wrong = await bind(session, link.tags.namespace, there)
            found |= bound
            faults |= wrong
            for tag in there:
                self._unbound.pop(tag.name, None)
                if tag.dispensable and tag.name in wrong:
                    self._unbound[tag.name] = faults.pop(tag.name)
                    self.bound.pop(tag.name, None)
        faults |= (strangers := await self._identities.check(found, sound=not faults))
        if not strangers:
            self.bound |= {name: tag for name, tag in found.items() if name not in self._unbound}
        if faults:
            raise TagError(*dict.fromkeys(faults.values()))

    async def read(self, names: Iterable[str], counts: Counts | None = None) -> Values:
        """The mapped ones among `names`. An array gives its first `counts[name]` entries.

        A tag that turns Bad or Uncertain is given the endpoint's time-out to recover, once.
        """
        names = list(names)
        while True:
            values, errors = await self._read(names, counts or {})
            if not errors:
                return values
            if not all(map(self._may_recover, errors)):
                raise TagError(*(fault for error in errors.values() for fault in error.faults))
            if not self._woken:  # a gateway polls a tag only once somebody has asked for it
                self._woken = True
                await self._read(self.bound, {})
            await asyncio.sleep(RETRY_PAUSE)

    async def read_optional(self, names: Iterable[str], counts: Counts | None = None) -> Values:
        """Without waiting. A tag with a fault is left out, and in `failing` until it recovers."""
        values, errors = await self._read(names, counts or {})
        self._unread = {name: fault for name, fault in self._unread.items() if name not in values}
        self._unread |= {name: error.faults[0] for name, error in errors.items()}
        return values

    def check(self, values: Values) -> None:
        """Raise for each mapped tag that cannot hold its value."""
        if faults := self._encode(values, exact=True)[1]:
            raise TagError(*faults.values())

    async def write(self, values: Values) -> bool:
        """Whether the mapped ones have arrived. A gateway may answer while they are under way."""
        arrived, refused = await self._write(values, exact=True)
        if refused:
            raise ControllerError("\n".join(map(str, refused.values())))
        return arrived

    async def write_optional(self, values: Values, *, exact: bool = False) -> None:
        """Write those that can be written. The others are in `failing` until a write succeeds."""
        refused = (await self._write(values, exact))[1]
        self._unwritten = {n: f for n, f in self._unwritten.items() if n not in values} | refused

    async def _read(
        self, names: Iterable[str], counts: Counts
    ) -> tuple[Values, dict[str, TagError]]:
        tags = [self.bound[name] for name in names if name in self.bound]
        values: Values = {}
        errors = {}
        for session in list(self._sessions.values()):
            there = [tag for tag in tags if tag.session is session]
            nodes = [tag.nodes(counts.get(tag.mapped.name, 1)) for tag in there]
            asked = [(node, AttributeIds.Value) for some in nodes for node in some]
            answers = iter(await read_as_bound(session, asked, there))
            for tag, some in zip(there, nodes, strict=True):
                name, own = tag.mapped.name, list(islice(answers, len(some)))
                if any(map(may_mend, own)):
                    self._bad_since.setdefault(name, time.monotonic())
                else:
                    self._bad_since.pop(name, None)
                try:
                    values[name] = value_of(tag, own, counts.get(name))
                except TagError as error:
                    errors[name] = error
        return values, errors

    def _may_recover(self, name: str) -> bool:
        since = self._bad_since.get(name)
        return since is not None and time.monotonic() < since + self.bound[name].session.timeout

    async def _write(
        self, values: Values, exact: bool, *, again: bool = True
    ) -> tuple[bool, dict[str, Fault]]:
        """An online change may give a tag another type or length: write it again as it now is."""
        encoded, refused = self._encode(values, exact)
        arrived = True
        for session, group in groupby(encoded, key=lambda item: item[0].session):
            batch = list(group)
            there = [tag for tag in self.bound.values() if tag.session is session]
            await read_as_bound(session, [], there)
            statuses = await session.write([(node, value) for _, node, value in batch])
            for (tag, _, _), status in zip(batch, statuses, strict=True):
                if not is_good(status):
                    cause = f"the controller refused the write: {status_name(status)}"
                    refused[tag.mapped.name] = tag.mapped.fault(cause)
            arrived &= "GoodCompletesAsynchronously" not in map(status_name, statuses)
        if again and (changed := {n: values[n] for n in refused if await self._has_changed(n)}):
            done, still = await self._write(changed, exact, again=False)
            return arrived and done, {n: refused[n] for n in refused if n not in changed} | still
        return arrived, refused

    async def _has_changed(self, name: str) -> bool:
        old = self.bound[name]
        bound, faults = await bind(old.session, self._link.tags.namespace, [old.mapped])
        new = bound.get(name, old)
        if faults or new == old or (old.may_shift and new.browse_name != old.browse_name):
            return False
        self.bound[name] = new
        return True

    def _encode(
        self, values: Values, exact: bool
    ) -> tuple[list[tuple[Bound, ua.NodeId, ua.Variant]], dict[str, Fault]]:
        encoded, faults = [], {}
        for name in filter(self.__contains__, values):
            tag = self.bound[name]
            try:
                encoded += [(tag, *variant) for variant in variants_of(tag, values[name], exact)]
            except ValueError as error:
                faults[name] = tag.mapped.fault(str(error))
        return encoded, faults
