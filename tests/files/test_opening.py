"""Old and open workbooks, strict OOXML, and code pages that are not Western."""

import pytest

from tests.files.shop import WINDOWS, labels, sheet, windows
from tests.files.tables import DATA, bath, faults, read, window, write_book
from tests.files.test_limits import rewritten

either = pytest.mark.parametrize("suffix", ["xls", "ods"])


@either
def test_a_workbook_through_calamine(suffix):
    line = read(DATA / "libreoffice" / f"plain.{suffix}", speed=None)[0]
    assert windows(line) == [*WINDOWS[:4], (300, None), (0, None)]
    assert (labels(line)[3], line.robots[0].speed) == ("Nickel 5 / Nickel 6", 0.5)


@either
@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("error", "row 5, column E (Max): seems empty, but this format also shows a failed"),
        ("format", "row 5, column D (Min): 3 has no unit, but a number format"),
        ("struck", "has struck-out or raised text"),
    ],
)
def test_what_calamine_hides_is_refused(suffix, name, fault):
    assert fault in faults(DATA / "libreoffice" / f"{name}.{suffix}")[0]


@pytest.mark.parametrize(
    ("stored", "seconds"),
    [("PT4M30S", 270), ("PT00H04M30.500S", 270.5), ("P1DT0H0M1S", 86_401), ("00:04:29.99999", 270)],
)
def test_a_duration_in_strict_ooxml(tmp_path, stored, seconds):
    path = write_book(tmp_path, Route=bath((777, "[h]:mm:ss"), None))
    rewritten(path, b't="n"><v>777<', f't="d"><v>{stored}<'.encode())
    assert window(read(path)[0]) == (seconds, None)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1251", "Загрузка Обезжиривание Промывка Никель Выгрузка"),
        ("koi8_r", "Загрузка Обезжиривание Промывка Никель Выгрузка"),
        ("gbk", "上料 除油 水洗 镀镍 下料"),
        ("cp950", "上料 脫脂 水洗 鍍鎳 下料"),
        ("cp932", "投入 脱脂 水洗 ニッケルめっき 取出し"),
        ("cp949", "투입 탈지 수세 니켈도금 배출"),
        ("cp1252", "Entrée Dégraissage Rinçage Nickelé Déchargé"),
        ("cp1252", "Lähtö Pääallas Huuhtelu Päällystys Jäähdytys"),
    ],
)
def test_a_code_page_is_recognised(tmp_path, page, names):
    header, *rows = sheet().strip().split("\n")
    rows = [name + row[row.index(";") :] for name, row in zip(names.split(), rows, strict=True)]
    (path := tmp_path / "line.csv").write_bytes("\r\n".join([header, *rows]).encode(page))
    line, notes = read(path)
    assert labels(line) == names.split()
    assert "if names look wrong, give --encoding" in notes
