"""A shift on a line with four robots, in Chromium, from a phone to a wall screen."""

import re

import pytest
from playwright.async_api import expect

from plantlink.model import Line
from plantlink.service import State
from plantlink.web.page.floor_plan import FloorPlan
from tests.lines import example_schedule, load
from tests.plc import until
from tests.service.rig import install, polled
from tests.web.browser import open_panel
from tests.web.rig import SCREENS, open_site
from tests.web.test_shift import TWO_RECIPES

JARGON = re.compile(
    r"\d{3}(\.\d+)? s\b|\d\.\d{3}|old table|revision|Gap to the best|tags\.|opc\.tcp"
)


async def fits_every_screen(panel, path):
    for width in (1920, 1024, 390):
        await panel.page.set_viewport_size({"width": width, "height": 800})
        if width == 1920:
            await panel.open(path)
        cut = await panel.page.locator(".actions button, nav a, .alert p").evaluate_all(
            """all => all.filter(e => e.checkVisibility() && (e.scrollWidth > e.clientWidth + 4
                || e.getBoundingClientRect().right > innerWidth)).map(e => e.outerHTML)"""
        )
        assert cut == [], (path, width)
        assert await panel.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not JARGON.findall(await panel.page.locator("#screen").inner_text()), path


@pytest.mark.asyncio(loop_scope="module")
@pytest.mark.tools
async def test_four_robots_on_every_screen(browser, tmp_path):
    line, schedule = load("loop-30x4"), example_schedule("loop-30x4")
    async with (
        open_site(tmp_path, line, serving=True, time_limit=0.5) as site,
        open_panel(browser, site, "anna") as panel,
    ):
        await install(site.service, schedule)
        site.plc.advance(15 * schedule.cycle_ms + 40_000)
        await polled(site.service)
        robots = (await site.http.get("/api/status")).json()["robots"]
        assert [robot["name"] for robot in robots] == ["H1", "H2", "H3", "H4"]
        hoists = panel.page.locator(".hoist")
        await expect(hoists.locator("> text")).to_have_text(["H1", "H2", "H3", "H4"])
        await expect(panel.page.locator(".hoist .part")).to_have_count(
            sum(bool(robot["load"]) for robot in robots)
        )
        xs = [(await hoist.bounding_box())["x"] for hoist in await hoists.all()]
        assert xs == sorted(set(xs))

        stay = next(s for s in site.service.snapshot().active.verdict.stays[3:] if s.max_ms)
        site.plc.edit_window(stay.step, stay.dwell_ms + 1_317, stay.max_ms + 30_000)
        await panel.sees("1 window is broken", "#alerts")
        await panel.button("Reschedule").click()
        await panel.sees("Takes effect", "#changeover")
        await expect(panel.page.locator("#changeover-diagram figure > svg")).to_be_visible()
        for path in SCREENS:
            await fits_every_screen(panel, path)

        await panel.tab("Alarms")
        await panel.is_usable()
        await panel.button("Acknowledge").click()
        await panel.sees("anna (page)", "#standing")
        await panel.tab("Reschedule")
        await panel.button("Approve proposal 2").click()
        await panel.sees("Done in", "#countdown")
        await panel.button("Withdraw schedule 2").click()
        await panel.sees("Schedule 2: Withdrawn before it started")


@pytest.mark.asyncio(loop_scope="module")
@pytest.mark.tools
async def test_the_shift_screen_changes_tanks_mix_and_takt(browser, tmp_path):
    async with (
        open_site(tmp_path, TWO_RECIPES) as site,
        open_panel(browser, site, "anna") as panel,
    ):

        async def propose(button):
            await panel.button(button).click()
            await panel.sees("Takes effect", "#changeover")
            await panel.tab("Shift")

        await panel.tab("Shift")
        await panel.page.get_by_label("Cycle time").fill("soon")
        await panel.button("Set takt").click()
        await panel.sees("'soon' is not a time", "#notice")
        await panel.button("OK").click()
        await panel.page.get_by_label("Cycle time").fill("7:04")
        await propose("Set takt")
        await panel.page.get_by_label("=<b>Thick").fill("2")
        await propose("Change mix")
        await propose("Take out Zinc B")
        await panel.tab("Reschedule")
        await panel.button("Approve proposal 3").click()
        await until(lambda: site.service.snapshot().state is State.ACTIVE)
        await panel.tab("Shift")
        await panel.sees("The cycle is held at 7:04.")
        await expect(panel.page.get_by_label("=<b>Thick")).to_have_value("2")
        await expect(panel.page.locator(".station.out")).to_contain_text("Zinc B")
        await expect(panel.page.locator("body b")).to_have_count(0)
        await panel.is_usable()
        await panel.button("Put back Zinc B").click()
        await panel.sees("Zinc B is back in service")


def test_a_shuttle_stands_on_both_rails_and_a_gantry_has_rows():
    exit_ = {"exit": {"rail": "B", "position": 4}, "crossing": 5}
    stations = [
        {"name": "In", "rail": "A", "position": 0},
        {"name": "Beside", "rail": "A", "position": 0, "across": 3},
        {"name": "Shuttle", "rail": "A", "position": 4, **exit_},
        {"name": "Out", "rail": "B", "position": 1},
    ]
    robots = [{"name": rail, "rail": rail, "speed": 1, "across_speed": 1} for rail in "AB"]
    route = [{"station": station["name"]} for station in stations]
    stations = [station | {"lift": 2} for station in stations]
    plan = FloorPlan(Line.from_document({"robots": robots, "stations": stations, "route": route}))
    assert sorted(plan.stations) == [
        ("Beside", ("A", 0, 1)),
        ("In", ("A", 0, 0)),
        ("Out", ("B", 0, 0)),
        ("Shuttle", ("A", 1, 0)),
        ("Shuttle", ("B", 1, 0)),
    ]
