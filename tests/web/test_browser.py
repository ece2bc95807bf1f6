"""Chromium at the page, as operators use it. Every panel also checks its console and requests."""

import asyncio

import pytest
from playwright.async_api import expect

from plantlink.service import PageSettings
from plantlink.web import open_page
from tests.plc import table_writes, until
from tests.report.hostile import HOSTILE, NAMES
from tests.service.rig import fill, given, planned, slow
from tests.web.browser import open_panel
from tests.web.rig import open_site

pytestmark = [pytest.mark.tools, pytest.mark.asyncio(loop_scope="module")]


def decisions(site):
    return [event for event in site.happened() if event[1] in ("approved", "rejected")]


async def press(panel, name):
    """Put a finger on a button, and leave it there until `mouse.up`."""
    await panel.button(name).hover()
    await panel.page.mouse.down()


async def refreshed(panel, times):
    for _ in range(times):
        await panel.page.wait_for_event("requestfinished")


async def freeze(panel):
    """Hold back the screen's refreshes, as a slow network would."""
    held = asyncio.Event()

    async def hold(route):
        if "plantlink-refresh" in route.request.headers:
            held.set()
        else:
            await route.continue_()

    await panel.page.clock.set_fixed_time(0)  # or the screen would soon call itself stale
    await panel.page.route("**/reschedule", hold)
    await held.wait()


async def test_sign_in_request_approve_and_active(browser, tmp_path):
    async with open_site(tmp_path) as site, open_panel(browser, site) as panel:
        await panel.open("/")
        await panel.sees("No schedule is active")
        await expect(panel.button("Reschedule")).to_have_count(0)
        await panel.sign_in("anna", "not her password")
        await panel.sees("The name or the password is wrong.")
        await panel.is_usable()

        await panel.sign_in("anna")
        await panel.button("Reschedule").click()
        await panel.sees("8:41", ".comparison")
        await panel.sees("All kept")
        await panel.is_usable()
        assert table_writes(site.plc) == 0

        await panel.button("Approve proposal 1").click()
        await panel.sees("Schedule 1: Active")
        assert site.plc.snapshot().active.cycle_ms == 521_000
        assert decisions(site) == [(1, "approved", "anna (page)")]

        await panel.tab("Now")
        await panel.sees("6.91", "#figures")
        robot = panel.page.locator(".hoist")
        at_rest = await robot.get_attribute("transform")
        site.plc.advance(15_000)  # half-way through the first move
        await expect(robot.locator(".part")).to_have_count(1)
        await expect(robot).not_to_have_attribute("transform", at_rest)
        await panel.is_usable()

        await panel.tab("History")
        await panel.sees("anna (page)", "#entry-1")
        await panel.is_usable()
        await panel.page.get_by_label("Report 1").click()
        await panel.sees("Dwell against window", "main")
        await panel.is_usable()
        await panel.page.get_by_role("link", name="Back").click()
        await panel.button("Sign out").click()
        await panel.sees("Sign in to reschedule")


async def test_the_demo_changes_a_window_and_the_line_changes_over(browser, tmp_path):
    async with (
        open_site(tmp_path, names=(), demo=True, serving=True) as site,
        open_panel(browser, site) as panel,
    ):
        await fill(site.service, site.plc)
        await panel.page.goto(site.entrance)
        await panel.page.locator("select").select_option("5")
        await expect(panel.page.get_by_label("Max")).to_have_value("0:40")
        await panel.page.get_by_role("textbox", name="Min").fill("45")
        await panel.button("Change window").click()
        await panel.sees("the minimum is above the maximum", "#notice")
        await panel.button("OK").click()

        await panel.page.locator("select").select_option("5")
        await panel.page.get_by_role("textbox", name="Min").fill("35")
        await refreshed(panel, 2)  # which must leave what was typed
        await panel.button("Change window").click()
        await panel.sees("Parts are at risk.", "#alerts")
        await expect(panel.page.locator(".alarmed")).to_contain_text("Tank 5")
        await panel.is_usable()

        await panel.button("Reschedule").click()
        await panel.sees("minimum changed from 30 s to 35 s", "[data-proposal]")
        await panel.sees("The line stays loaded", "#changeover")
        await panel.page.get_by_text("For the engineer").click()
        await refreshed(panel, 2)  # which must leave it open
        explanation = await until(lambda: site.service.journal.explanation(2))
        await panel.sees(explanation.summary, "#explanation")
        assert (
            explanation.suggestions[0].sentence
            in (await site.http.get("/api/entries/2/report")).text
        )
        await panel.button("Approve").click()
        await panel.sees("waiting to take over")
        site.plc.advance(8_000_000)
        await panel.sees("Schedule 2: Active")
        await expect(panel.page.locator("#alerts")).to_be_empty()


async def test_a_rejection_and_a_stale_proposal_write_nothing(browser, tmp_path):
    async with open_site(tmp_path) as site, open_panel(browser, site, "anna") as panel:
        await planned(site.service, given(slow()))
        await panel.page.get_by_role("link", name="See proposal 1").click()
        await panel.button("Reject").click()
        await panel.sees("Proposal 1: Rejected")

        await planned(site.service, given(slow()))
        await panel.sees("Approve proposal 2")
        await freeze(panel)
        site.plc.edit_window(5, 30_000, 39_000)
        await panel.button("Approve proposal 2").click()
        await panel.sees("Proposal 2 is out of date.", "#notice")
        await panel.sees("maximum changed from 40 s to 39 s", "#notice")
        await panel.is_usable()
        await expect(panel.button("Approve")).to_have_count(0)

        assert decisions(site) == [(1, "rejected", "anna (page)")]
        assert table_writes(site.plc) == 0


async def test_a_double_click_acts_once(browser, tmp_path):
    async with open_site(tmp_path) as site, open_panel(browser, site, "anna") as panel:
        posts = []
        panel.page.on("request", lambda r: posts.append(r.url) if r.method == "POST" else None)
        await panel.button("Reschedule").dblclick()
        await panel.sees("Approve proposal 1")
        await panel.button("Solve again").hover()  # where a slow second click would land
        await panel.page.mouse.down(click_count=2)
        await panel.page.mouse.up(click_count=2)
        await panel.button("Approve proposal 1").dblclick()
        await panel.sees("Schedule 1: Active")

        await expect(panel.page.locator("#notice")).to_be_hidden()
        assert posts == [f"{site.url}/api/entries", f"{site.url}/api/entries/1/approve"]
        assert len(site.plc.program.accepted) == 1


async def test_of_two_operators_the_first_decides_and_the_second_is_told(browser, tmp_path):
    async with (
        open_site(tmp_path, names=("anna", "ben")) as site,
        open_panel(browser, site, "anna") as anna,
        open_panel(browser, site, "ben") as ben,
    ):
        await planned(site.service, given(slow()))
        for panel in (anna, ben):
            await panel.tab("Reschedule")
            await panel.sees("Approve proposal 1")
        await freeze(ben)
        await anna.button("Approve").click()
        await anna.sees("Schedule 1: Active")
        await ben.button("Reject").click()
        await ben.sees("Proposal 1 was already approved by anna (page).", "#notice")
        assert decisions(site) == [(1, "approved", "anna (page)")]


async def test_a_refresh_neither_swallows_a_tap_nor_swaps_the_proposal(browser, tmp_path):
    async with open_site(tmp_path) as site, open_panel(browser, site, "anna") as panel:
        await planned(site.service, given(slow(1)))
        await panel.tab("Reschedule")
        await panel.sees("Approve proposal 1")

        await planned(site.service, given(slow(2)))
        await panel.sees("Proposal 1 is no longer open", "#notice")
        await expect(panel.page.locator("#notice:modal")).to_be_visible()
        await panel.button("OK").click()

        await panel.page.clock.set_fixed_time(4e9)  # the finger never tires
        await press(panel, "Approve proposal 2")
        await planned(site.service, given(slow(3)))
        await refreshed(panel, 2)
        await panel.page.mouse.up()
        await panel.sees("Request 2 is not waiting for a decision.", "#notice")
        assert decisions(site) == []


async def test_a_lost_controller_and_a_lost_service_are_marked_stale(browser, tmp_path):
    async with open_site(tmp_path) as site, open_panel(browser, site, "anna") as panel:
        await fill(site.service, site.plc)
        await planned(site.service, given(slow()))
        await panel.sees("See proposal 2")
        tag = panel.page.locator("#line .stale-tag")
        await expect(tag).to_be_hidden()

        await site.plc.go_offline()
        await panel.sees("No contact with the controller.", "#alerts")
        await expect(tag).to_be_visible()
        await panel.is_usable()
        await panel.tab("Reschedule")
        await expect(panel.button("Approve")).to_be_disabled()
        await site.plc.go_online()
        await expect(panel.button("Approve")).to_be_enabled()
        assert panel.complaints == []

        async with open_page(site.service, PageSettings(port=0), tmp_path) as address:
            await panel.move_to(address)
            panel.server_may_be_gone = True
        await expect(panel.page.locator("#offline")).to_be_visible()
        await expect(tag).to_be_visible()


async def test_a_cable_pulled_during_the_download_says_what_runs_and_what_to_do(browser, tmp_path):
    async with open_site(tmp_path) as site, open_panel(browser, site, "anna") as panel:
        await fill(site.service, site.plc)
        site.plc.edit_window(3, 165_000, 180_000)
        await panel.sees("Parts are at risk.", "#alerts")
        await panel.button("Reschedule").click()
        pulled = asyncio.Event()

        async def pull(tags):
            if "staged.start" in tags:
                await pulled.wait()
                site.plc.cut_connections()

        site.plc.faults.before_write = pull
        await panel.button("Approve").click()
        await panel.sees("Being sent to the controller")
        await panel.sees("A new schedule is under way.", "#alerts")
        pulled.set()
        await panel.sees("Schedule 2: Did not reach the controller")
        await panel.sees("This schedule did not start. Reschedule to try again.")
        await expect(panel.button("Reschedule")).to_be_enabled()
        assert len(site.plc.program.accepted) == 1


async def test_hostile_names_stay_text(browser, tmp_path):
    async with open_site(tmp_path, HOSTILE) as site, open_panel(browser, site, "anna") as panel:

        async def check():
            for name in NAMES[:2]:
                await expect(panel.page.locator("main")).to_contain_text(name)
            await expect(panel.page.locator("body :is(b, script)")).to_have_count(0)

        await check()
        await panel.button("Reschedule").click()
        await panel.sees("Approve proposal 1")
        await check()
        await panel.button("Approve").click()
        await panel.sees("Schedule 1: Active")
        site.plc.edit_window(1, 900_000, 990_000)
        await panel.sees(NAMES[0], "#alerts")
        await check()
        await panel.open("/api/entries/1/report")
        await check()
