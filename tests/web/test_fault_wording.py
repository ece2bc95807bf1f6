"""After a fault the page says what became of the line, and what the operator can do."""

from plantlink.service import State
from tests.plc import until
from tests.service.rig import ANNA, given, planned, slow, unwritable
from tests.web.rig import open_site

PROMISE = "Nothing changes on the line until you approve"


async def test_a_bad_value_is_for_the_engineer_and_explains_the_dead_button(tmp_path):
    async with open_site(tmp_path) as site:
        assert PROMISE in (await site.http.get("/")).text
        site.plc.faults.statuses["line.min_dwell"] = "BadNotReadable"
        await planned(site.service, given(slow()))
        for screen in ("/", "/reschedule"):
            text = (await site.http.get(screen)).text
            assert "Tell the controls engineer: tags.line.min_dwell" in text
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
