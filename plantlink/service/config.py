"""The configuration: a TOML file whose paths start at its own folder, and the flags over it."""

from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from platformdirs import user_state_path
from pydantic import BeforeValidator, Field, field_validator

from plantlink.errors import Fault, InputError, KeyPath
from plantlink.files import read_line, read_toml
from plantlink.model import Line
from plantlink.model.document import Ms, Value, read_document
from plantlink.opcua import Endpoint, Link, TagMap

CONFIG_FORMAT = 1

V = TypeVar("V", bound=Value)


def _checked_path(value: object) -> object:
    if not isinstance(value, str | Path) or "\0" in str(value):
        raise ValueError(f"expected a path in quotes, not {value!r:.60}")
    return value


CheckedPath = Annotated[Path, BeforeValidator(_checked_path)]


class _Folder(Value):
    state_dir: CheckedPath = Path("state")


class WorkflowSettings(Value):
    approval: Literal["manual", "automatic"] = "manual"
    on_line_change: Literal["propose", "warn"] = "propose"
    time_limit: float = Field(10.0, strict=True, gt=0, le=86_400)  # seconds
    cycle_ms: Ms | None = Field(None, alias="cycle_time")  # a takt; None for the shortest cycle
    payback_hours: float = Field(8.0, strict=True, ge=0)  # for a gain that nobody asked for

    @property
    def proposes(self) -> bool:
        return self.on_line_change == "propose"

    @field_validator("cycle_ms")
    @classmethod
    def _above_zero(cls, cycle_ms: int | None) -> int | None:
        if cycle_ms == 0:
            raise ValueError("must be above 0; leave it out for the shortest cycle")
        return cycle_ms


class PageSettings(Value):
    """Where the operator's page listens. The page itself refuses what is unsafe."""

    host: str = Field("127.0.0.1", min_length=1)
    port: int = Field(8080, strict=True, ge=0, le=65535)  # 0 for any free one
    names: tuple[str, ...] = ()  # further host names by which browsers reach it
    certificate: CheckedPath | None = None
    private_key: CheckedPath | None = None
    tls_proxy: bool = Field(False, strict=True)  # states that a proxy in front provides TLS
    session_hours: float = Field(12.0, strict=True, gt=0, le=24 * 366)


class Config(Link, _Folder):
    line_file: CheckedPath | None = None  # holds whatever the tag map leaves out
    workflow: WorkflowSettings = WorkflowSettings()
    page: PageSettings = PageSettings()

    def node_record(self) -> Path:
        return self.state_dir / "nodes.json"

    def base_line(self) -> Line | None:
        try:
            return read_line(self.line_file) if self.line_file else None
        except InputError as error:
            raise error.within("line_file") from None


def load_config(
    path: Path | None,
    *,
    endpoint: str | None = None,
    state_dir: Path | None = None,
    with_tags: bool = True,
) -> Config:
    """The file, or the defaults without one, under the flags. Raises InputError with each fault."""
    if path is None and endpoint is None:
        raise InputError("name the controller with --endpoint URL, or give --config FILE")
    document = read_toml(path) if path else {}
    if not with_tags:  # for a command that is about to write the tag map
        document.pop("tags", None)
    if endpoint is not None:
        _check_endpoint(endpoint)
        if isinstance(controller := document.setdefault("controller", {}), dict):
            controller["endpoint"] = endpoint
    if path is None:
        return _read(Config, document | {"state_dir": state_folder(None, state_dir)}, "")
    folder = path.absolute().parent
    if isinstance(tags := document.get("tags"), str):
        document["tags"] = _read(TagMap, read_toml(folder / tags), folder / tags)
    config = _read(Config, document, path)
    update: dict[str, object] = {
        key: settings.model_copy(update=_paths(settings, folder))
        for key, settings in (*config.endpoints.items(), ("page", config.page))
    }
    update |= _paths(config, folder)
    return config.model_copy(update=update | ({"state_dir": state_dir} if state_dir else {}))


def state_folder(path: Path | None, state_dir: Path | None) -> Path:
    """The state folder that `--config` and `--state-dir` name. It needs no controller."""
    if state_dir:
        return state_dir
    if path is None:
        return user_state_path("plantlink", appauthor=False)
    keys = {key: value for key, value in read_toml(path).items() if key in ("format", "state_dir")}
    return path.absolute().parent / _read(_Folder, keys, path).state_dir


def _check_endpoint(endpoint: str) -> None:
    try:
        _read(Endpoint, {"endpoint": endpoint}, "")
    except InputError as error:
        raise InputError(*(Fault("--endpoint", fault.cause) for fault in error.faults)) from None


def _paths(settings: Value, folder: Path) -> dict[str, Path]:
    return {key: folder / value for key, value in settings if isinstance(value, Path)}


def _read(kind: type[V], document: dict[str, Any], source: object) -> V:
    def dotted(keys: KeyPath) -> str:
        return ".".join(map(str, keys))

    try:
        return read_document(kind, document, CONFIG_FORMAT, dotted)
    except InputError as error:
        raise error.within(source) if source else error from None
