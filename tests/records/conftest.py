from contextlib import closing

import pytest

from plantlink.service.journal import Journal
from plantlink.service.journal.database import Database
from tests.service.conftest import plc, quick_polls  # noqa: F401


@pytest.fixture
def database(tmp_path):
    (tmp_path / "state").mkdir()
    with closing(Database(tmp_path / "state", create=True)) as database:
        yield database


@pytest.fixture
def journal(database):
    return Journal(database)
