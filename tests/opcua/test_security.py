"""Secure by default, on both ends."""

import logging

import pytest
from asyncua import Client, ua

from plantlink.errors import InputError
from plantlink.opcua import ConnectionLostError
from plantlink.opcua.controller import connect
from tests.lines import load
from tests.opcua.cable import Cable
from tests.opcua.tables import download
from tests.plc import link_to, serve

ZINC = load("zinc")


async def visit(link, **options):
    async with connect(link, **options) as controller:
        return await download(controller)


async def test_a_plain_connection_needs_insecure():
    async with serve(ZINC) as plc, Cable(plc) as cable:
        with pytest.raises(InputError, match=r"would not be encrypted.*--insecure"):
            await visit(link_to(cable))
        assert not cable.sent


async def test_certificates_never_fall_back_to_a_plain_connection(pki):
    async with serve(ZINC) as plc:
        with pytest.raises(ConnectionLostError, match="does not offer to sign and encrypt"):
            await visit(link_to(plc, **pki.settings), insecure=True)
        assert plc.traffic.sessions == 0


async def test_neither_wire_nor_log_shows_a_password_from_the_environment(pki, monkeypatch, caplog):
    monkeypatch.setenv("PLANTLINK_CONTROLLER_USER", "plantlink")
    monkeypatch.setenv("PLANTLINK_CONTROLLER_PASSWORD", pki.password)
    logging.getLogger("asyncua").setLevel(logging.NOTSET)
    caplog.set_level(logging.DEBUG)
    async with serve(ZINC, demands=pki.demands) as plc, Cable(plc) as cable:
        link = link_to(cable, **pki.settings | {"user": None, "password_file": None})
        assert (await visit(link))[1].active
    assert b"4711" not in cable.sent and b"staged" not in cable.sent
    assert "ssword 4711" not in caplog.text + repr(link)


async def test_a_real_controllers_credentials_do_not_spoil_a_rehearsal(monkeypatch):
    async with serve(ZINC) as plc:
        for name in ("PASSWORD", "USER"):
            monkeypatch.setenv(f"PLANTLINK_CONTROLLER_{name}", "of the real one")
            assert (await visit(link_to(plc), insecure=True))[1].active


async def test_the_virtual_plc_turns_away_all_but_its_own_client(pki, tmp_path):
    (tmp_path / "wrong").write_text("guess")
    stranger = dict(zip(("certificate", "private_key"), pki.stranger, strict=True))
    async with serve(ZINC, demands=pki.demands) as plc:
        for changes, advice in [
            (stranger, "BadCertificateUntrusted: trust plantlink's certificate"),
            ({"password_file": tmp_path / "wrong"}, "check the user and the password"),
            ({"user": None, "password_file": None}, "check the user and the password"),
            (dict.fromkeys(pki.settings), "takes only secure connections"),
        ]:
            with pytest.raises(ConnectionLostError, match=advice):
                await visit(link_to(plc, **pki.settings | changes), insecure=True)
        with pytest.raises(ua.uaerrors.BadSecurityPolicyRejected):
            await Client(plc.url, 15).connect()
        assert plc.sessions == plc.traffic.reads == 0


async def test_bad_security_files_are_named(pki, tmp_path):
    async with serve(ZINC, demands=pki.demands) as plc:
        for changes, message in [
            (
                {"certificate": tmp_path / "no.der"},
                r"controller.certificate: cannot read .*no\.der",
            ),
            ({"certificate": pki.client[1]}, "is not a certificate"),
            ({"private_key": pki.client[0]}, "is not a private key"),
            ({"private_key": pki.stranger[1]}, "is not the RSA key of the certificate"),
            ({"server_certificate": tmp_path / "plc.der"}, r"cannot read .*plc\.der"),
            ({"password_file": tmp_path / "no"}, "controller.password_file: cannot read"),
            (
                {"password_file": tmp_path / "no", "server_certificate": tmp_path / "plc.der"},
                r"controller.password_file: .*\ncontroller.server_certificate: cannot read",
            ),
            ({"password_file": None}, "set password_file or PLANTLINK_CONTROLLER_PASSWORD"),
        ]:
            with pytest.raises(InputError, match=message):
                await visit(link_to(plc, **pki.settings | changes))
