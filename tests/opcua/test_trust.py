"""Whom plantlink trusts, each case over a live connection."""

import ssl
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa

from plantlink.errors import InputError
from plantlink.opcua import ConnectionLostError
from plantlink.opcua.probe.check import probe
from plantlink.opcua.transport.certificates import der, thumbprint
from plantlink.opcua.transport.security import Security
from plantlink.opcua.transport.server_certificate import parse, read_all
from plantlink.opcua.transport.session import Session
from plantlink.opcua.transport.trust import distrust
from plantlink_simulator.plc import Demands
from tests.lines import load
from tests.plc import link_to, serve

ZINC = load("zinc")
NOW, DAY = datetime.now(UTC), timedelta(1)
PEM = serialization.Encoding.PEM


@pytest.fixture(scope="module")
def keys():
    sizes = {"Root": 2048, "Works": 2048, "PLC": 2048, "short": 1024}
    return {name: rsa.generate_private_key(65537, size) for name, size in sizes.items()}


def named(name):
    return x509.Name.from_rfc4514_string(f"CN={name}")


@pytest.fixture
def site(keys, pki, tmp_path):
    """Root issues Works, which issues the PLC's certificate."""
    folder = tmp_path / "trusted"
    folder.mkdir()

    def issue(name, by, *, key=None, signer=None, days=400, authority=None, host="127.0.0.1"):
        public = keys[key or name].public_key()
        builder = x509.CertificateBuilder(
            named(by), named(name), public, len(name), NOW - 9 * DAY, NOW + days * DAY
        )
        authority = name != "PLC" if authority is None else authority
        builder = builder.add_extension(x509.BasicConstraints(authority, None), critical=True)
        names = [x509.UniformResourceIdentifier("urn:plc"), x509.IPAddress(ip_address(host))]
        builder = builder.add_extension(x509.SubjectAlternativeName(names), critical=False)
        return builder.sign(keys[signer or by], hashes.SHA256())

    def trust(*certificates):
        (folder / "bundle.pem").write_bytes(b"".join(c.public_bytes(PEM) for c in certificates))

    def revoke(by, *names, days=1, signer=None):
        entries = [x509.RevokedCertificateBuilder(len(name), NOW).build() for name in names]
        dates = NOW - 9 * DAY, NOW + days * DAY
        builder = x509.CertificateRevocationListBuilder(named(by), *dates, [], entries)
        with (folder / "lists.crl").open("ab") as bundle:
            bundle.write(builder.sign(keys[signer or by], hashes.SHA256()).public_bytes(PEM))

    def plc(certificate=None, key="PLC", **demands):
        (tmp_path / "plc.der").write_bytes(der(certificate or issue("PLC", "Works")))
        plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        (tmp_path / "plc.key").write_bytes(keys[key].private_bytes(PEM, *plain))
        files = tmp_path / "plc.der", tmp_path / "plc.key"
        return serve(ZINC, demands=Demands(*files, None, "plantlink", pki.password, **demands))

    def link(plc, trusted=folder):
        return link_to(plc, **pki.settings | {"server_certificate": trusted})

    async def refusal(*arguments, trusted=folder, **demands):
        async with plc(*arguments, **demands) as server:
            session = Session(Security("controller", link(server, trusted).controller, False))
            try:
                await session.open()
            except ConnectionLostError as error:
                assert server.traffic.sessions == 0
                return str(error)
            finally:
                await session.close()
        return None

    root, works = issue("Root", "Root"), issue("Works", "Root")
    trust(root, works)
    return SimpleNamespace(**locals())


async def test_a_chain_is_trusted_from_a_bundle_or_through_what_the_server_sends(site):
    site.revoke("Root")
    site.revoke("Works", "another")
    assert await site.refusal() is None
    site.trust(site.works)
    assert await site.refusal() is None
    site.trust(site.root)
    assert "nor issued by a valid authority" in await site.refusal()
    own = site.issue("PLC", "Works")
    sent = parse(der(own) + der(site.works))
    assert distrust(sent, site.folder, "127.0.0.1", "urn:plc") is None
    forged = parse(der(own) + der(site.issue("Works", "Root", authority=False)))
    assert "nor issued" in distrust(forged, site.folder, "127.0.0.1", "urn:plc")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"host": "127.0.0.2"}, "was not issued for 127.0.0.1"),
        ({"days": -1}, "expired on"),
        ({"signer": "PLC"}, "nor issued"),
        ({"key": "short"}, "has a key of 1024 bits"),
    ],
)
async def test_an_issued_certificate_must_be_sound(site, changes, cause):
    certificate = site.issue("PLC", "Works", **changes)
    assert cause in await site.refusal(certificate, changes.get("key", "PLC"))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"days": -1}, "the authority CN=Works, which expired"),
        ({"authority": False}, "nor issued"),
        ({"key": "short"}, "the authority CN=Works, which has a key of 1024 bits"),
    ],
)
async def test_its_authority_must_be_sound(site, changes, cause):
    site.trust(site.root, site.issue("Works", "Root", **changes))
    assert cause in await site.refusal(site.issue("PLC", "Works", signer=changes.get("key")))


@pytest.mark.parametrize("pinned", [False, True])
@pytest.mark.parametrize(
    ("revoked", "options", "cause"),
    [
        (("Works", "PLC"), {}, "that is revoked"),
        (("Root", "Works"), {}, "the authority CN=Works, which is revoked"),
        (("Works",), {"days": -1}, "revocation list expired"),
        (("Root",), {"days": -1}, "revocation list expired"),
        (("Works",), {"signer": "PLC"}, "did not sign the revocation list"),
    ],
)
async def test_revocation_reaches_the_whole_chain(site, revoked, options, cause, pinned):
    own = site.issue("PLC", "Works")
    site.trust(site.root, site.works, *[own] * pinned)
    site.revoke("PLC")  # the first list of a bundle is not the only one
    site.revoke(*revoked, **options)
    assert cause in await site.refusal(own)


async def test_another_application_is_refused_unless_a_file_pins_it(site, tmp_path):
    assert "application, 'urn:oven'" in await site.refusal(application="urn:oven")
    async with site.plc(application="urn:oven") as plc:
        findings = await probe(site.link(plc, tmp_path / "plc.der"))
    assert not findings.problems
    assert "'urn:oven': it passes only because a file pins it" in findings.warnings[0]


async def test_a_short_key_is_refused_unless_a_file_pins_it(site):
    own, short = site.issue("PLC", "PLC"), site.issue("PLC", "PLC", key="short", signer="short")
    site.trust(site.root, short, own)
    assert await site.refusal(own, trusted=site.folder / "bundle.pem") is None
    assert "1024 bits" in await site.refusal(short, "short")
    async with site.plc(short, "short") as plc:
        findings = await probe(site.link(plc, site.folder / "bundle.pem"))
    assert not findings.problems
    assert "1024 bits, where 2048 are the least: it passes only because" in findings.warnings[0]


async def test_a_short_key_of_our_own_is_warned_of(site, tmp_path):
    ours = {"certificate": tmp_path / "plc.der", "private_key": tmp_path / "plc.key"}
    async with site.plc(site.issue("PLC", "PLC", key="short", signer="short"), "short") as plc:
        pinned = {"server_certificate": ours["certificate"]}
        findings = await probe(link_to(plc, **site.pki.settings | ours | pinned))
    assert not findings.problems
    assert "plantlink's certificate has a key of 1024 bits" in findings.warnings[0]


async def test_a_certificate_that_is_not_strict_der_is_pinned_by_its_bytes(site, tmp_path):
    def sloppy(certificate):
        """Spells out that an extension is not critical, which DER leaves unsaid."""
        data = der(certificate).replace(b"\x55\x1d\x13\1\1\xff", b"\x55\x1d\x13\1\1\0")
        with pytest.raises(ValueError, match="EncodedDefault"):
            x509.load_der_x509_certificate(data)
        ssl.create_default_context(cadata=data)  # OpenSSL reads it
        pin.write_text(ssl.DER_cert_to_PEM_cert(data))
        return data

    pin, own = tmp_path / "pin.pem", site.issue("PLC", "Works")
    assert "expired on" in await site.refusal(
        own, trusted=pin, shown=sloppy(site.issue("PLC", "Works", days=-2))
    )
    data = sloppy(own)
    assert "is not the one in" in await site.refusal(own, trusted=pin)
    assert "is not strict DER, so it must be in" in await site.refusal(own, shown=data)
    async with site.plc(own, shown=data) as plc:
        findings = await probe(site.link(plc, pin))
    assert not findings.problems
    assert findings.endpoints[0].server_certificate.thumbprint == thumbprint(data)
    assert "not strict DER" in findings.warnings[0]


@pytest.mark.filterwarnings("ignore:Parsed a serial number")
def test_a_damaged_certificate_is_read_or_named(site, tmp_path):
    data, path, refused = der(site.works), tmp_path / "damaged.der", 0
    for place in range(0, len(data), 7):
        for damaged in (data[:place], data[:place] + b"\xff" + data[place + 1 :]):
            path.write_bytes(damaged)
            try:
                read_all(path)
            except InputError:
                refused += 1
    assert refused > len(data) / 7


async def test_the_probe_warns_of_sha1_and_of_a_wrong_clock(site, keys, tmp_path):
    sha256, sha1 = (b"\x2a\x86\x48\x86\xf7\r\1\1" + last for last in (b"\x0b", b"\5"))
    unsigned = der(site.issue("PLC", "Works")).replace(sha256, sha1)
    body = x509.load_der_x509_certificate(unsigned).tbs_certificate_bytes
    signature = keys["Works"].sign(body, padding.PKCS1v15(), hashes.SHA1())
    own = x509.load_der_x509_certificate(unsigned[: -len(signature)] + signature)
    assert "signed with SHA-1" in await site.refusal(own)
    async with site.plc(own) as plc:
        plc.faults.clock_error = datetime(2012, 1, 1, 12, tzinfo=UTC) - NOW
        findings = await probe(site.link(plc, tmp_path / "plc.der"))
    assert not findings.problems
    clock, hashed = findings.warnings
    assert "says 2012-01-01" in clock
    assert "the controller's certificate is signed with SHA-1" in hashed
