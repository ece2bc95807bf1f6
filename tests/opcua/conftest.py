from types import SimpleNamespace

import pytest

from plantlink.opcua.transport import certificates
from plantlink_simulator.plc import Demands


@pytest.fixture(autouse=True)
def no_credentials_from_outside(monkeypatch):
    for name in ("USER", "PASSWORD"):
        monkeypatch.delenv(f"PLANTLINK_CONTROLLER_{name}", raising=False)


@pytest.fixture(scope="session")
def pki(tmp_path_factory):
    """Certificates of a PLC, a client that it trusts and a stranger, and both sides' settings."""
    folder = tmp_path_factory.mktemp("pki")
    (folder / "trusted").mkdir()
    pairs = {
        "plc": (folder / "plc.der", folder / "plc.key"),
        "client": (folder / "trusted" / "plantlink.der", folder / "plantlink.key"),
        "stranger": (folder / "stranger.der", folder / "stranger.key"),
    }
    for name, pair in pairs.items():
        certificates.create(*pair, f"{name}-host", 365)
    password = "pässword 4711"
    (folder / "password").write_text(f"{password}\n", encoding="utf-8")
    return SimpleNamespace(
        **pairs,
        password=password,
        demands=Demands(*pairs["plc"], folder / "trusted", "plantlink", password),
        settings={
            "certificate": pairs["client"][0],
            "private_key": pairs["client"][1],
            "server_certificate": pairs["plc"][0],
            "user": "plantlink",
            "password_file": folder / "password",
        },
    )
