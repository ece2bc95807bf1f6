"""The report of a front, in a browser."""

import pytest
from playwright.async_api import expect

from plantlink.files import read_schedule
from plantlink.report import write_front
from plantlink.study import tradeoff
from tests.report.hostile import HOSTILE
from tests.web.browser import open_browser


@pytest.mark.tools
async def test_picking_a_point_shows_its_diagram_and_saves_its_schedule(tmp_path):
    front = tradeoff(HOSTILE, "carriers", time_limit=200)
    write_front(tmp_path / "front.html", front)
    first, last = front.points[0], front.points[-1]
    async with open_browser() as browser:
        page, seen = await browser.new_page(), []
        page.on("request", lambda request: seen.append(request.url))
        page.on("console", lambda message: seen.append(message.text))
        await page.goto((tmp_path / "front.html").as_uri())
        diagram = page.get_by_role("img", name="Time-way diagram")
        await expect(diagram).to_contain_text(f"cycle time {last.cycle_time:g} s")
        await page.locator("svg a[href='#point-1']:visible").click()
        await expect(diagram).to_contain_text(f"cycle time {first.cycle_time:g} s")
        await expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE.name)
        async with page.expect_download() as started:
            await page.get_by_role("link", name="Save the schedule").click()
        await (await started.value).save_as(tmp_path / "saved.json")
    assert read_schedule(tmp_path / "saved.json") == first.schedule != last.schedule
    assert all(address.startswith(("file:", "data:")) for address in seen)
