"""The page of a real service beside a virtual PLC, whose line moves only when a test moves it."""

import html
import re
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from plantlink.service import PageSettings
from plantlink.service.service import Service
from plantlink.web import Demo, open_page
from plantlink.web.users import Users
from plantlink_simulator.plc import VirtualPlc
from tests.plc import serve
from tests.service.rig import LINE, service_for

PASSWORD = "correct horse"
RELEASED_USERS = Path(__file__).parents[1] / "release" / "1.0" / "state" / "users.sqlite"
SCREENS = ("/", "/shift", "/reschedule", "/loads", "/alarms", "/history")
ROLES = {"vera": "viewer", "emil": "engineer"}


@dataclass
class Site:
    plc: VirtualPlc
    service: Service
    users: Users
    url: str  # with no slash at its end
    entrance: str  # the address that the command prints
    http: httpx.AsyncClient

    def token(self, name="anna"):
        return {"Authorization": f"Bearer {self.users.new_token(name)}"}

    async def sign_in(self, name="anna", password=PASSWORD):
        return await self.http.post("/sign-in", data={"name": name, "password": password})

    async def sees(self, screen, name="anna"):
        return seen((await self.http.get(screen, headers=self.token(name))).raise_for_status().text)

    def happened(self):
        """The journal, oldest first."""
        rows = self.service.journal.database.rows("SELECT * FROM records ORDER BY id")
        return [(row["entry"], row["event"], row["who"]) for row in rows]


def seen(page):
    """The words of a screen, without what is a click away or shows only under a pointer."""
    shown = re.sub(r"(?s)<(details|title)\b.*?</\1>", "", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", shown)).split())


@cache
def _users_file(names):
    """Made once, since hashing is slow on purpose."""
    with TemporaryDirectory() as folder:
        users = Users(Path(folder))
        for name in names:
            users.add(name, PASSWORD, ROLES.get(name, "operator"))
        return users.path.read_bytes()


@asynccontextmanager
async def open_site(
    folder, line=LINE, *, names=("anna",), demo=False, page=(), verify=False, offline=False, **rest
):
    users = Users(folder)
    if names:
        users.path.write_bytes(_users_file(names))

    async def change_window(*window):
        plc.edit_window(*window)

    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        plc = await enter(serve(line, time_scale=0))
        if offline:
            await plc.go_offline()
        service = await enter(service_for(plc, folder, on_line_change="warn", **rest))
        settings = PageSettings(port=0, **dict(page))
        controls = Demo(change_window) if demo else None
        entrance = await enter(open_page(service, settings, folder, controls))
        url = "/".join(entrance.split("/")[:3])
        http = httpx.AsyncClient(base_url=url, verify=verify, trust_env=False, timeout=60)
        yield Site(plc, service, users, url, entrance, await enter(http))
