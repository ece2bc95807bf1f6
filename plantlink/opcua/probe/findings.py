"""What a probe found, as plain data with times in seconds."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

from plantlink.errors import ControllerError, Fault, InputError
from plantlink.opcua.abilities import Abilities
from plantlink.opcua.tags import Mapped
from plantlink.opcua.tags.units import Kind
from plantlink.opcua.transport.binding import Bound
from plantlink.opcua.transport.certificates import der, thumbprint
from plantlink.opcua.transport.server_certificate import Shown
from plantlink.opcua.transport.session import Session
from plantlink.opcua.values import LineReading


@dataclass(frozen=True)
class CertificateFinding:
    subject: str
    thumbprint: str
    expires: str

    @classmethod
    def of(cls, shown: Shown | None) -> Self | None:
        if shown is None:
            return None
        expires = f"{shown.parsed.not_valid_after_utc:%Y-%m-%d}"
        return cls(shown.parsed.subject.rfc4514_string(), thumbprint(shown.data), expires)


@dataclass(frozen=True)
class EndpointFinding:
    key: str
    endpoint: str
    connected: bool
    security: str | None
    user: str | None
    certificate: CertificateFinding | None
    server_certificate: CertificateFinding | None
    limits: dict[str, int | None]  # nodes in one request; None where the server names no limit
    namespaces: list[str]

    @classmethod
    def of(cls, session: Session) -> Self:
        security, own = session.security, session.security.own
        return cls(
            key=security.key,
            endpoint=session.url,
            connected=bool(session.namespaces),
            security=security.policy,
            user=security.user,
            certificate=CertificateFinding.of(Shown(der(own), own) if own else None),
            server_certificate=CertificateFinding.of(security.server),
            limits=session.limits,
            namespaces=session.namespaces,
        )


@dataclass(frozen=True)
class TagFinding:
    """`value` is the part in use, as plantlink understands it."""

    name: str
    node: str
    type: str | None
    access: str | None
    value: Any

    @classmethod
    def of(cls, mapped: Mapped, tag: Bound | None, value: object) -> Self:
        if tag is None:
            return cls(mapped.name, mapped.tag.node, None, None, None)
        sizes = "i" if mapped.per_element else ",".join(map(str, tag.dimensions))
        shape = f"[{sizes}]" if mapped.role.rank else ""
        access = "r" * tag.readable + "w" * tag.writable
        shown = _in_seconds(value) if mapped.role.kind is Kind.TIME else value
        return cls(mapped.name, mapped.tag.node, tag.data_type.name + shape, access, shown)


def _in_seconds(value: Any) -> Any:
    if isinstance(value, list):
        return [_in_seconds(entry) for entry in value]
    return None if value is None else value / 1000


@dataclass(frozen=True)
class LineFinding:
    name: str
    stations: int
    steps: int
    revision: int | None
    resolution: float
    robots: int
    recipes: int

    @classmethod
    def of(cls, reading: LineReading) -> Self:
        line, resolution = reading.line, reading.grid_ms / 1000
        steps = sum(len(recipe.route) for recipe in line.recipes)
        sizes = len(line.fleet), len(line.recipes)
        return cls(line.name, len(line.stations), steps, reading.revision, resolution, *sizes)


@dataclass
class Findings:
    endpoints: list[EndpointFinding] = field(default_factory=list)
    tags: list[TagFinding] = field(default_factory=list)
    line: LineFinding | None = None
    abilities: Abilities | None = None
    running: bool | None = None
    problems: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    controller_at_fault: bool = False  # it is unreachable, refuses or is stopped

    def add(self, error: InputError | ControllerError) -> None:
        faults = error.faults if isinstance(error, InputError) else (Fault("", str(error)),)
        self.problems += [fault for fault in faults if fault not in self.problems]
        self.controller_at_fault |= isinstance(error, ControllerError)

    def to_document(self) -> dict[str, Any]:
        document = asdict(self) | {"problems": list(map(str, self.problems))}
        del document["controller_at_fault"]
        return {"format": 1, "ready": not self.problems, **document}
