"""An operator at a 1024 x 768 panel, and what must hold of every screen that they see."""

import shutil
from contextlib import asynccontextmanager

import pytest
from axe_playwright_python.async_playwright import Axe
from playwright.async_api import async_playwright, expect

from tests.web.rig import PASSWORD

_QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync "
    # The address bar's pop-ups take a second to load in each window. This list replaces
    # Playwright's own, so it repeats those that keep the browser off the network.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,"
    "SpareRendererForSitePerProcess,PaintHolding,DestroyProfileOnBrowserClose,HttpsUpgrades,"
    "LensOverlay,MediaRouter,OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,"
    "PreconnectToSearch,Translate"
)
_PATIENCE_MS = 120_000  # the first solve of a run may have to compile


@asynccontextmanager
async def open_browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not on PATH")
    expect.set_options(timeout=_PATIENCE_MS)
    async with (
        async_playwright() as playwright,
        await playwright.chromium.launch(executable_path=program, args=_QUIET.split()) as browser,
    ):
        yield browser


class Panel:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.complaints = []
        self.server_may_be_gone = False
        self._visited = {url}
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("console", self._logged)
        page.on("request", self._requested)

    def _logged(self, message):
        if self.server_may_be_gone and "net::ERR_" in message.text:
            return  # Chromium itself logs each refresh that finds no server
        if message.type in ("error", "warning"):
            self.complaints.append(message.text)

    def _requested(self, request):
        if not request.url.startswith(tuple(f"{url}/" for url in self._visited)):
            self.complaints.append(f"request to {request.url}")

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    async def open(self, screen):
        await self.page.goto(self.url + screen)

    async def move_to(self, address):
        """Open another server's page. Until that is loaded, the old one goes on refreshing."""
        self.url = address.rstrip("/")
        self._visited.add(self.url)
        await self.open("/")

    async def tab(self, name):
        await self.page.get_by_role("navigation").get_by_role("link", name=name).click()

    async def sign_in(self, name, password=PASSWORD):
        await self.open("/sign-in")
        await self.page.get_by_label("Name").fill(name)
        await self.page.get_by_label("Password").fill(password)
        await self.button("Sign in").click()

    async def sees(self, text, where="#screen"):
        await expect(self.page.locator(where)).to_contain_text(text, use_inner_text=True)

    async def is_usable(self):
        """No serious finding of axe-core, no sideways scrolling, and no target under 48 px."""
        findings = (await Axe().run(self.page)).response["violations"]
        serious = [f for f in findings if f["impact"] in ("serious", "critical")]
        assert [(f["id"], [node["html"] for node in f["nodes"]]) for f in serious] == []
        assert await self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        small = await self.page.locator("a, button, input, select").evaluate_all(
            "all => all.filter(e => e.offsetHeight && e.offsetHeight < 48).map(e => e.outerHTML)"
        )
        assert small == []


@asynccontextmanager
async def open_panel(browser, site, name=None):
    """Fails on leaving if the console has an error, or a request went to another host."""
    screen = {"width": 1024, "height": 768}
    async with await browser.new_context(viewport=screen, reduced_motion="reduce") as context:
        context.set_default_timeout(_PATIENCE_MS)
        panel = Panel(await context.new_page(), site.url)
        if name:
            cookie = f"plantlink-{site.http.base_url.port}"
            session = site.users.start_session(name, 3600)
            await context.add_cookies([{"name": cookie, "value": session, "url": site.url}])
            await panel.open("/")
        yield panel
        assert panel.complaints == [], panel.complaints
