"""After a fault the page says what became of the line, and what the operator can do."""

from dataclasses import replace

from plantlink.service import State
from tests.plc import until
from tests.service.rig import ANNA, fill, given, planned, slow, unwritable
from tests.web.rig import open_site, seen

PROMISE = "Nothing changes on the line until you approve"


async def test_a_bad_value_is_for_the_engineer_and_explains_the_dead_button(tmp_path):
    async with open_site(tmp_path) as site:
        assert PROMISE in (await site.http.get("/")).text
        site.plc.faults.statuses["line.min_dwell"] = "BadNotReadable"
        await planned(site.service, given(slow()))
        for screen in ("/", "/reschedule"):
            text = (await site.http.get(screen)).text
            assert "tags.line.min_dwell" in text
            assert "tags.line" not in seen(text)
            assert "Tell the controls engineer." in seen(text)
            assert "Rescheduling is off until" in text


async def test_an_approval_that_the_journal_cannot_take_says_that_nothing_changed(tmp_path):
    async with open_site(tmp_path) as site:
        await planned(site.service, given(slow()))
        headers = site.token() | {"Accept": "text/html"}
        with unwritable(tmp_path):
            await site.http.post("/api/entries/1/approve", headers=headers)
        assert "Nothing was changed. Tell the" in (await site.http.get("/reschedule")).text


async def test_an_unconfirmed_download_shows_on_the_first_screen(tmp_path):
    async with open_site(tmp_path) as site:
        job = await planned(site.service, given(slow()))

        async def lose_contact(tags):
            if "handshake.request_id" in tags:
                site.plc.faults.statuses["handshake.ack_id"] = "BadNotReadable"

        site.plc.faults.after_write = lose_contact
        await site.service.approve(1, ANNA)
        await until(lambda: job.state is State.UNCONFIRMED)
        text = (await site.http.get("/")).text
        assert "Schedule 1 was sent, but the controller has not confirmed it." in text
        assert PROMISE not in text


async def test_what_is_not_known_is_called_unknown(tmp_path, monkeypatch):
    async with open_site(tmp_path) as site:

        async def now_screen(*alarms):
            await until(lambda: [a.kind.word for a in site.service.snapshot().alarms] == [*alarms])
            return await site.sees("/")

        await fill(site.service, site.plc)
        assert "Line Running Next cycle in" in await now_screen()
        assert "Windows Kept" in await now_screen()

        with monkeypatch.context() as patch:  # a real stop takes the link's whole timeout to show
            now = site.service.snapshot()
            stopped = replace(now, status=replace(now.status, running=False))
            patch.setattr(site.service, "snapshot", lambda: stopped)
            assert "Line Stopped The controller stands Windows At risk" in await site.sees("/")

        site.plc.edit_window(5, 50_000, 40_000)
        assert "Windows Unknown" in await now_screen("unknown")
        site.plc.edit_window(5, 30_000, 40_000)
        await now_screen()

        site.plc.corrupt("active")
        site.plc.cut_connections()  # so that the rows are read again now
        await until(lambda: (now := site.service.snapshot()).ready and now.active.doubt)
        words = await now_screen("unknown")
        assert "Windows Unknown" in words
        assert "Cycle time Stale Unknown" in words

        site.plc.lose()
        assert "Line No schedule" in await now_screen("table_lost")
        await until(lambda: site.service.snapshot().state is State.IDLE)
        assert "Lost by the controller" in await site.sees("/history")

        await site.plc.go_offline()
        await until(lambda: site.service.snapshot().stale)
        assert "Line Unknown" in await site.sees("/")
