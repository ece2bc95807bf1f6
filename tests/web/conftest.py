import pytest
import pytest_asyncio
from argon2 import PasswordHasher

from plantlink.web import users
from tests.service.rig import best
from tests.web.browser import open_browser


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    monkeypatch.setattr(users, "_HASHER", PasswordHasher(1, 1024, 1))


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    async with open_browser() as browser:
        best()  # solved before any PLC starts, since that blocks the loop which they share
        yield browser
