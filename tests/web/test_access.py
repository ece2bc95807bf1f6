"""Who gets in, and that a refused request changes nothing."""

import asyncio
import socket
import sqlite3
import ssl
from contextlib import closing
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from plantlink.errors import InputError
from plantlink.service import PageSettings, State
from plantlink.web import open_page
from plantlink.web.request_guard import LARGEST_BODY
from plantlink.web.users import Users
from tests.plc import table_writes
from tests.service.rig import given, planned, slow
from tests.web.rig import PASSWORD, open_site

CHANGES = ("/api/entries", "/api/entries/1/approve", "/api/entries/1/reject", "/demo/window")
WINDOW = {"step": 5, "min": 31}


async def test_refused_requests_change_nothing(tmp_path):
    async def chunks():
        for _ in range(3):
            yield b"x" * (LARGEST_BODY // 2)

    async with open_site(tmp_path, demo=True) as site:
        job = await planned(site.service, given(slow()))
        before = site.happened(), site.plc.memory["line.revision"]
        for path in CHANGES:
            assert (await site.http.post(path, data=WINDOW)).status_code == 401
            unknown = {"Authorization": "Bearer made-up"}
            assert (await site.http.post(path, data=WINDOW, headers=unknown)).status_code == 401
            as_form = await site.http.post(path, data=WINDOW, headers={"Accept": "text/html"})
            assert as_form.headers["location"] == "/sign-in"
        assert (await site.http.get("/demo?key=guess")).status_code == 401

        await site.sign_in()
        for path in CHANGES:
            for status, headers in [
                (403, {"Origin": "http://elsewhere.example"}),
                (403, {"Origin": "http://127.0.0.1:1"}),
                (403, {"Origin": "null"}),
                (403, {"Origin": "http://["}),
                (403, {"Sec-Fetch-Site": "same-site"}),
                (400, {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"}),
            ]:
                answer = await site.http.post(path, data=WINDOW, headers=headers)
                assert answer.status_code == status, headers
            for body in (b"x" * (LARGEST_BODY + 1), chunks()):
                assert (await site.http.post(path, content=body)).status_code == 413
            assert (await site.http.put(path)).status_code == 405
        assert (await site.http.get("/api/entries/1/approve")).status_code == 405
        assert (await site.http.get("/", headers={"Host": "elsewhere.example"})).status_code == 400

        assert (site.happened(), site.plc.memory["line.revision"]) == before
        assert job.state is State.PROPOSED
        assert table_writes(site.plc) == 0
        own = await site.http.post("/api/entries/1/reject", headers={"Origin": site.url})
        assert own.status_code == 200


async def test_failed_attempts_are_limited_even_in_parallel(tmp_path):
    async with open_site(tmp_path, names=("anna", "ben")) as site:
        spellings = ("anna", "Anna", " anna ", "ANNA") * 2
        answers = await asyncio.gather(*(site.sign_in(name, "a guess") for name in spellings))
        assert sorted(answer.status_code for answer in answers) == [401] * 5 + [429] * 3
        assert (await site.sign_in("anna")).status_code == 429
        assert not site.http.cookies
        unknown = await site.sign_in("nobody")
        assert unknown.json() in [answer.json() for answer in answers]
        assert (await site.sign_in("Ben ")).status_code == 303


async def test_a_session_ends_by_time_sign_out_new_password_or_removal(tmp_path):
    async with open_site(tmp_path, page={"session_hours": 2}) as site:

        def grow_older(hours):
            with closing(sqlite3.connect(site.users.path)) as db, db:
                db.execute("UPDATE secrets SET expires = expires - ?", [hours * 3600])

        async def signed_in(cookie):
            answer = await site.http.post("/api/entries/9/reject", headers={"Cookie": cookie})
            return {401: False, 409: True}[answer.status_code]

        for end in (
            lambda: asyncio.to_thread(grow_older, 0.2),
            lambda: site.http.post("/sign-out"),
            lambda: asyncio.to_thread(site.users.set_password, "anna", PASSWORD),
            lambda: asyncio.to_thread(site.users.remove, "anna"),
        ):
            cookie, *flags = (await site.sign_in()).headers["set-cookie"].split("; ")
            assert {"HttpOnly", "SameSite=lax"} <= set(flags)
            grow_older(1.9)
            assert await signed_in(cookie)
            await end()
            assert not await signed_in(cookie)


async def test_without_users_the_page_says_how_to_add_one(tmp_path):
    async with open_site(tmp_path, names=()) as site:
        page = await site.http.get("/")
        assert "Phillips and Unger" in page.text
        assert "plantlink user add" in page.text
        assert "default-src 'none'" in page.headers["content-security-policy"]
        assert "unsafe" not in page.headers["content-security-policy"]
        assert (await site.http.get("/demo?key=")).status_code == 404
        site.users.add("anna", PASSWORD)
        assert (await site.sign_in()).status_code == 303


async def test_behind_a_proxy_nothing_shows_before_sign_in(tmp_path):
    async with open_site(tmp_path, page={"tls_proxy": True, "names": ("Line.example",)}) as site:
        site.http.headers["Host"] = "line.example"
        for path in ("/", "/history", "/reschedule", "/api/status", "/api/entries"):
            assert (await site.http.get(path)).status_code == 401
            assert (await site.http.get(path, headers=site.token())).status_code == 200
        for path in ("/api/entries/1", "/api/entries/1/report"):
            assert (await site.http.get(path)).status_code == 401
        for path in ("/healthz", "/metrics", "/sign-in"):
            answer = await site.http.get(path)
            assert answer.status_code == 200
            assert "Phillips" not in answer.text
        assert "Secure" in (await site.sign_in()).headers["set-cookie"]


async def test_it_serves_tls(tmp_path):
    key = ec.generate_private_key(ec.SECP256R1())
    name, now = x509.Name.from_rfc4514_string("CN=localhost"), datetime.now(UTC)
    day = timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    pem, files = serialization.Encoding.PEM, [tmp_path / "page.crt", tmp_path / "page.key"]
    files[0].write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    files[1].write_bytes(key.private_bytes(pem, *plain))
    trust = ssl.create_default_context(cafile=files[0])
    trust.check_hostname = False

    page = {"certificate": files[0], "private_key": files[1]}
    async with open_site(tmp_path, names=(), page=page, verify=trust) as site:
        assert site.url.startswith("https://")
        assert (await site.http.get("/healthz")).json()["ready"]
        with pytest.raises(httpx.TransportError):
            await site.http.get(site.url.replace("https", "http"))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"host": "0.0.0.0", "names": ("line",)}, "passwords need TLS"),
        ({"host": "0.0.0.0", "names": ("line",), "tls_proxy": True}, "needs users"),
        ({"host": "::", "tls_proxy": True}, "page.names"),
        ({"names": ("*",)}, "is not a host"),
        ({"names": ("line:8080",)}, "is not a host"),
        ({"certificate": "page.crt"}, "both certificate and private_key"),
        ({"certificate": "none.crt", "private_key": "none.key"}, "none.crt"),
        ({"certificate": __file__, "private_key": __file__}, "not a matching pair"),
    ],
)
async def test_unsafe_settings_are_refused(tmp_path, settings, cause):
    with pytest.raises(InputError, match=cause):
        async with open_page(None, PageSettings(port=0, **settings), tmp_path):
            pass
    assert not Users(tmp_path).path.exists()


async def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"127.0.0.1:{port}.*--http-port"):
            async with open_page(None, PageSettings(port=port), tmp_path):
                pass
