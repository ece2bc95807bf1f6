"""Soak times in the wordings of shops: each sheet is read right, or refused with the way out."""

import re
import shlex

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from tests.files.shop import MINUTES, SECONDS, WINDOWS, sheet, windows, write
from tests.files.tables import bath, faults, read, write_book

# Both formats are tried where they differ: in merged cells, fonts, and numbers stored as such.
both = pytest.mark.parametrize("suffix", ["csv", "xlsx"])
AT = "Station;Position (m);"
LEAST = [(least, None) for least, _ in WINDOWS]


def short(value):
    return value[:45] if isinstance(value, str) else None


@pytest.mark.parametrize(
    "head",
    [
        "Min time (s);Max time in tank (s)",
        "Min plating time (s);Max plating time (s)",
        "Min. anodizing time;Max. anodizing time",
        "Shortest stay [s];Longest allowed stay [s]",
        "At least (sec);Not longer than (sec)",
        "Time (s);Time limit (s)",
        "Soak time, s;Do not exceed, s",
        "Lower time limit;Upper time limit",
        "Time from (s);Time to (s)",
        "Dwell min (s)*;Dwell max (s)¹",
        "Min. time;Maximum time in the bath",
        "Time, min;Time, max",
        "Min strike time (s);Max time in tank (s)",
        "Min time (s);Max wet time (s)",
        "Min cycle time (s);Max cycle time (s)",
        "Lower (s);Upper (s)",
        "Min (s);Nicht länger als (s)",
        "Mindestverweilzeit (s);Maximale Verweilzeit im Bad (s)",
        "Mindestbeizzeit;Höchstbeizzeit",
        "Zeit von [s];Zeit bis [s]",
        "mindestens (Sek.);höchstens (Sek.)",
        "Temps de séjour mini (s);Temps maxi dans le bain (s)",
        "Durée d'immersion minimale;Durée d'immersion maximale",
        "Tiempo mínimo de inmersión (s);Tiempo máximo en la cuba (seg)",
        "Tempo minimo in vasca (s);Tempo massimo di permanenza (s)",
        "最短时间(秒);最长停留时间(秒)",
        "時間下限 s;時間上限 s",
        "最短时间 Min time (s);最长时间 Max time (s)",
    ],
)
def test_headings_in_plain_words(tmp_path, head):
    assert windows(read(write(tmp_path, "csv", sheet(AT + head)))[0]) == WINDOWS


@both
@pytest.mark.parametrize(
    "head",
    [
        f";;Contact time / min;<\n{AT}Min;Max",
        f";;Contact time / min\n\n{AT}Min;Max",
        f";;;Time (min)\n{AT}Min;Max",
        f"Line 3;;Dwell [min];<\n{AT}Min;Max",
        f"Speed;1;Time in minutes;<\n{AT}Min;Max",
        f";;min;min\n{AT}Min;Max",
        f";;(minutes);<\n{AT}Min;Max",
        f"{AT}Tauchzeit in Minuten;<\n^;^;von;bis",
        f"{AT}Durée (mn);<\n^;^;mini;maxi",
        f"{AT}Tiempo (min);<\n^;^;mín.;máx.",
        f"{AT}Tempo [min];<\n^;^;da;a",
        f"{AT}Time;<\n^;^;Min;Max\n;;min;min",
        f"{AT}Min;Max\n;;[min];[min]",
        "工位;位置(米);处理时间(分钟);<\n^;^;最短;最长",
        f"{AT}Min. time, min;Max. time, min",
        f"{AT}Time (min);Max time (min)",
        f"All times in minutes\n{AT}Min;Max",
        f"Nickel line 3 (dwell times in min)\n\n\n\n\n{AT}Min;Max",
        f"Units: m, min\n{AT}Min;Max",
        f"Time unit;min\n{AT}Min;Max",
        f"Unit:;minutes\n\n{AT}Min;Max",
        f"Zeiten in Minuten, Temperaturen in °C\n{AT}Min;Max",
        f"Angaben in Minuten\n{AT}Min;Max",
        f"Temps exprimés en minutes\n{AT}Min;Max",
        f"时间单位:分钟\n{AT}Min;Max",
        f"{AT}Min;Max;(times in minutes)",
        f"{AT}Min (');Max (')",
        f";;';'\n{AT}Min;Max",
        ";;Dwell (min);<\nStation;Distance from load (m);Lower;Upper",
    ],
    ids=short,
)
def test_minutes_that_are_stated_elsewhere(tmp_path, suffix, head):
    assert windows(read(write(tmp_path, suffix, sheet(head, MINUTES)))[0]) == WINDOWS


@both
@pytest.mark.parametrize(
    "text",
    [
        sheet(f"{AT}Min;Max", MINUTES, "\nNote: all times are in minutes"),
        sheet(f"{AT}Min;Max;Unit", ("3;5;min", "30;60;s", "10;12;Min.")),
        sheet(f"{AT}Min;;Max;", ("3;min;5;min", "30;s;1;min", "600;s;0,2;h")),
        sheet(f"Speed;60;m/min\n{AT}Min;Max"),
        sheet(f"Speed;60;m/min\nLift time;0,1;min\n{AT}Min;Max"),
        sheet(f"{AT}Min;Max;Size", [f"{times};M" for times in SECONDS]),
        sheet(f"{AT}Size;Unit;Min (s);Max (s)", [f"2;m;{times}" for times in SECONDS]),
        sheet(f"Transport line 4\n;;Sollwerte;<\n{AT}Min;Max"),
        sheet(f"{AT}Min;Max;I max (A);Rate (µm/min)", [f"{times};300;1" for times in SECONDS]),
        sheet(f"Customer;ACME;Author;Bob\n{AT}Min;Max"),
        sheet(f"Revision;3;Date;2024-05-01\nMax load;500 kg\nCycle time;300 s\n{AT}Min;Max"),
        sheet(foot="Total time;;810;1080\n\nChange the rinse water every 8 h"),
        sheet(
            f"{AT}Min (s);Max (s);Temp min (°C);Max °C;Current A/dm²;Flow l/min;Remarks;Total time",
            [f"{times};50;60;2;5;air for 2 min;9:00" for times in SECONDS],
        ),
        sheet(
            f"{AT}Time (s);<;Temperatur;<;pH;<\n^;^;min;max;min;max;min;max",
            [f"{times};50;60;4;5" for times in SECONDS],
        ),
        sheet(
            f";;Concentration;<;Dwell (s);<\n{AT}Min;Max;Min;Max",
            [f"40;60;{times}" for times in SECONDS],
        ),
    ],
    ids=range(15),
)
def test_what_stands_beside_the_times(tmp_path, suffix, text):
    assert windows(read(write(tmp_path, suffix, text))[0]) == WINDOWS


@pytest.mark.parametrize(
    ("head", "times"),
    [
        ("Time", ("3-5 min", "30 \u2013 60 s", "10-12 min")),
        ("Time", ("3 to 5 min", "30 s - 1 min", "10 min \u2014 12 min")),
        ("Zeit", ("3 bis 5 Min.", "0,5…1 min", "10..12 min")),
        ("Durée", ("de 3 à 5 mn", "30'' - 1'", "10'-12'")),
        ("Tempo", ("3÷5 min", '30"-60"', "da 10 a 12 minuti")),
        ("时间", ("3~5分钟", "30\uff5e60秒", "10至12分")),
        ("Time (min)", ("3-5", "0,5-1", "10 - 12")),
        ("Dwell", ("3:00-5:00", "0:30 - 1:00", "0:10:00-0:12:00")),
        ("Window (s)", ("180-300", "30-60", "600-720")),
        ("Time min/max (s)", ("180/300", "30 / 60", "600-720")),
        ("Cycle time", ("min 3 min / max 5 min", "30 s (max 60)", "10-12 min")),
        ("Tijd", ("3-5 min", "30-60 s", "10-12 min")),
        ("Min;Max", ("3-5 min;<", "30 s;1 min", "min. 10 min;max 12 min")),
        ("Min;Max", ("≥ 180;≤ 300", "30;60 s max", "10 min 00;12 min")),
    ],
)
def test_a_window_in_one_cell(tmp_path, head, times):
    assert windows(read(write(tmp_path, "csv", sheet(AT + head, times)))[0]) == WINDOWS


def test_the_middle_of_a_tolerance_is_the_target(tmp_path):
    for times in (
        ("4' ± 60''", "45 s +/- 15", "11±1 min"),
        ("240 s ± 25 %", "45 ± 15 s", "11:00 ± 1:00"),
    ):
        line = read(write(tmp_path, "csv", sheet(f"{AT}Time", times)))[0]
        assert windows(line) == WINDOWS
        assert [step.target_ms for step in line.recipes[0].route[1:-1]] == [240e3, 45e3, 660e3]
    text = sheet(f"{AT}Min;Soll;Max", ("180;240;300", "30;;60", "600;;720"))
    assert read(write(tmp_path, "csv", text))[0].recipes[0].route[1].target_ms == 240_000


@both
@pytest.mark.parametrize(
    ("head", "rest"),
    [
        (f"{AT}Time (s);Chemistry g/l;<\n^;^;^;Min;Max", ";40;60"),
        (f";;;Temperature °C;<\n{AT}Time (s);Min;Max", ";40;60"),
        (f"Bath data;;;Stromdichte\n{AT}Zeit (s);min;max", ";4;6"),
        (f"{AT}Time (s);Min;Max\n;;;g/l;g/l", ";40;60"),
        (f"{AT}Time (s);Min g/l;Max g/l;Min (%);Max (%)", ";40;60;3;4"),
        ("槽位;位置;时间(秒);浓度;<\n^;^;^;下限;上限", ";40;60"),
        (f"{AT}Seconds", ""),
    ],
    ids=short,
)
def test_min_and_max_of_another_quantity_are_no_times(tmp_path, suffix, head, rest):
    text = sheet(head, [f"{least}{rest}" for least in (180, 30, 600)])
    assert windows(read(write(tmp_path, suffix, text))[0]) == LEAST


@pytest.mark.parametrize("head", ["Time in min", "Minutes", "Dauer (Minuten)", "时间(分钟)"])
def test_one_time_in_minutes(tmp_path, head):
    text = sheet(AT + head, ("3", "0,5", "10"))
    assert windows(read(write(tmp_path, "csv", text))[0]) == LEAST


@pytest.mark.parametrize(
    "head", ["Time, min", "Zeit [min]", "Durée (min)", "Tiempo min.", "时间/min", "Time", "Soak"]
)
def test_a_unit_in_doubt_is_settled_by_the_option(tmp_path, head):
    path = write(tmp_path, "csv", sheet(AT + head, ("3", "0,5", "10")))
    (fault,) = faults(path)
    assert "--time-unit min" in fault
    assert ("may be the minimum or minutes" in fault) == ("min" in head)
    assert windows(read(path, time_unit="min")[0]) == LEAST


def with_extra(heading, cell):
    return sheet(f"{AT}Min (s);Max (s);{heading}", [f"{times};{cell}" for times in SECONDS])


@pytest.mark.parametrize(
    ("text", "place"),
    [
        *((with_extra(h, 9), "column E") for h in ("Max time in air (s)", "Rectifier time", "±")),
        *((with_extra(h, 9), "column E") for h in ("Tolerance %", "Lift speed", "Max (brass)")),
        *((with_extra(h, 9), "column E") for h in ("Wartezeit", "Max transfer time", "")),
        (with_extra("Uitlek", "5 s"), "column E"),
        (sheet(f"Hoist pause;5\n{AT}Min;Max"), "row 1"),
        (sheet(f"Lift speed;10;m/min\n{AT}Min;Max"), "row 1"),
        (sheet(f"Number of hoists;2\n{AT}Min;Max"), "row 1"),
        (sheet(f"Uitlektijd;5;s\n{AT}Min;Max"), "row 1"),
        (sheet(f"Lift / lower;14\n{AT}Min;Max"), "row 1"),
        (sheet(f"Wait time;Shake time\n5;3\n\n{AT}Min;Max"), "row 1"),
        (sheet(foot="\nNote: brass max 45 s in the rinse"), "row 8"),
        (sheet(foot="* drip for 10 s over the nickel"), "row 7"),
        (sheet(foot="Hoist pause time;5"), "row 7"),
        *((with_extra(h, "ten seconds"), "column E") for h in ("Wait", "Uitlek")),
        (with_extra("Drip per batch", 9), "column E"),
        *(
            (sheet(f"{text}\n{AT}Min;Max"), "row 1")
            for text in (
                *("Drip: ten seconds", "Abtropfen: zehn Sekunden", "滴水十秒", "Drip: ten"),
                *("Allow half a minute to drain", "Drip time for each job;4", "Loaded;0,3"),
                "Remark: the hoist waits 4 s",
            )
        ),
    ],
    ids=lambda value: "",
)
def test_what_could_change_a_time_stops_the_reading_until_ignored(tmp_path, text, place):
    found = faults(path := write(tmp_path, "csv", text))
    assert place in found[0]
    options = {"columns": {}, "ignore": []}
    for fault in found:
        name, given = shlex.split(re.search(r"give (--.*)", fault)[1])
        if name == "--ignore":
            options["ignore"].append(given)
        else:
            options["columns"].update([given.split("=")])
    assert windows(read(path, **options)[0]) == WINDOWS


@both
@pytest.mark.parametrize(
    "text",
    [
        sheet(f"{AT}Min (s);Uiterlijk"),
        sheet(f"{AT}Min (s);Limit"),
        sheet(f"{AT}Min (s);Max (see note)"),
        sheet(f"{AT}Min;Max;Unit", [f"{times};g/l" for times in SECONDS]),
        sheet(f"{AT}Min;Max;Drip time min", [f"{times};10" for times in SECONDS]),
        sheet(f"{AT}Lyhin (s);Pisin (s)"),
        sheet(f"{AT}min", ("3", "1", "10")),
        sheet(f"{AT}Treatment (min)", ("3", "1", "40")),
        sheet(f"Hijsen;8\n{AT}Min;Max"),
        sheet(f"8;Lift time\n{AT}Min;Max"),
        sheet(f"{AT}Bath limits;<\n^;^;Min;Max"),
        sheet(f"{AT}Time (s);<"),
        sheet(f"{AT}Min time (s);Max time in air (s)"),
        sheet(f"{AT}Min (1/10 s);Max (1/10 s)"),
        sheet(f"{AT}Min (days);Max (days)"),
        sheet(f";;Nikal;<\n{AT}Min;Max"),
        sheet(f";;Drip;<\n{AT}Min;Max"),
        sheet(f"Times in tenths of a second\n{AT}Min;Max"),
        sheet(f"Times in seconds\nTimes in minutes\n\n\n{AT}Min;Max"),
        sheet(f"Tijden in minuten, zie blad 2\n{AT}Min;Max"),
        sheet(f"Times in minutes\n{AT}Min;Max;Lift", [f"{times};8" for times in MINUTES]),
        sheet(f";;Times (min)\n{AT}Min;Max;Lift", [f"{times};0,2" for times in MINUTES]),
        sheet(f"{AT}Time (s);Nikal;<\n^;^;^;Min;Max", ["50;40;60"] * 3),
        sheet(f"{AT}Time (s);Product;Temp;Min;Max", ["50;X;20;40;60"] * 3),
        sheet(f"{AT}Min;Max;Unit", ("3;5;min", "30;60;", "10;12;min")),
        sheet(f"{AT}Time", ("3-5 min", "1", "10-12 min")),
        sheet(f"{AT}Min;Max", ("3;5 min", *SECONDS[1:])),
        sheet(f"{AT}Min;Max", ("3-5 min;400", *SECONDS[1:])),
        sheet(f"{AT}Min time dk;Max time dk", MINUTES),
        sheet(f"Czas w minutach\n{AT}Min;Max", MINUTES),
        sheet(f"{AT}Min (s);Target", ["30;five minutes"] * 3),
        sheet(f"{AT}Min (s);Remarks", ["30;max 90 s"] * 3),
        sheet(f"{AT}Min (s);Temp °C;Spoils after", ["30;55;90"] * 3),
    ],
    ids=lambda value: "",
)
def test_a_time_is_never_guessed(tmp_path, suffix, text):
    assert re.search(r"row \d+, column [A-Z]", faults(write(tmp_path, suffix, text))[0])


@both
@pytest.mark.parametrize(
    "cell",
    [
        *("60¹", "60²", "60 ³⁾", "60①", "60*", "60 (1)", "60 1)", "60a", "60 s¹", "60{1}", "60{a}"),
        *("~60~", "90 120", "780 720", "9\u03360\u0336 60", "90→60", "90/60", "ca. 60", "1½ min"),
        *("30-60", "5 min ± 30", "60₁"),
    ],
)
def test_a_marked_or_double_value_is_refused(tmp_path, suffix, cell):
    text = sheet(times=("180;300", f"20;{cell}", "600;720"))
    assert "row 4, column " in faults(write(tmp_path, suffix, text))[0]


@both
def test_struck_out_text_beside_a_value_is_never_joined_to_it(tmp_path, suffix):
    for cell in ("~780~ 720", "~780~720", "720~780~"):
        path = write(tmp_path, suffix, sheet(times=(*SECONDS[:2], f"600;{cell}")))
        if suffix == "csv":
            assert "row 5, column D" in faults(path)[0]
        else:
            line, notes = read(path)
            assert windows(line) == WINDOWS
            assert "row 5, column D: the struck-out text is left out" in notes


@both
def test_columns_in_an_unknown_language_are_named_by_options(tmp_path, suffix):
    path = write(
        tmp_path, suffix, sheet("Kylpy;Paikka;Lyhin;Pisin (min)", ("180;5", "30;1", "600;12"))
    )
    assert "no column is headed" in faults(path)[-1] or "--column" in faults(path)[0]
    columns = {"A": "station", "paikka": "position", "C": "min (s)", "D": "max"}
    assert windows(read(path, columns=columns)[0]) == WINDOWS
    assert "nothing goes by 'Z'" in faults(path, columns=columns | {"Z": "max"})[0]
    assert "nothing goes by '99'" in faults(path, columns=columns, ignore=["99"])[0]
    assert "'longish' is no heading" in faults(path, columns={"D": "longish"})[0]


@pytest.mark.parametrize(
    "times",
    [
        ("between 3 and 5 min", "entre 30 y 60 s", "(10-12) min"),
        ("min 3 min, max 5 min", "≥ 30 ≤ 60 s", "(11 ± 1) min"),
        ("200 +100/-20 s", "40 s +50% -25%", "11 min (±60 s)"),
    ],
)
def test_more_forms_of_a_window(tmp_path, times):
    assert windows(read(write(tmp_path, "csv", sheet(f"{AT}Time", times)))[0]) == WINDOWS


def test_t_beside_a_time_may_be_a_temperature(tmp_path):
    text = sheet(f"{AT}T min;T max;Time (s)", ["50;65;60"] * 3)
    assert "--column D=ignore" in faults(write(tmp_path, "csv", text))[-1]


@pytest.mark.parametrize("cell", ["60 (1)", "60 1)", "60[2]"])
def test_a_footnote_in_brackets_is_called_one(tmp_path, cell):
    (fault,) = faults(write(tmp_path, "csv", sheet().replace("30;60", f"30;{cell}")))
    assert "footnote" in fault


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        (sheet(f"{AT}Time (s);Tolerance (s)", ["240;60"] * 3), "240 ± 60"),
        (sheet(f"Time base: 1 min\n\n{AT}Min;Max", MINUTES), "--time-unit"),
        (sheet(f"{AT}Min cycle time (s);Max (s)"), "--column C=min"),
    ],
    ids=short,
)
def test_a_refusal_names_the_fix_that_keeps_the_time(tmp_path, text, fix):
    assert fix in faults(write(tmp_path, "csv", text))[0]


def test_a_subscript_is_a_mark_after_a_number_but_not_in_a_formula(tmp_path):
    def lowered(text):
        return CellRichText([text, TextBlock(InlineFont(vertAlign="subscript"), "2")])

    assert "footnote" in faults(write_book(tmp_path, Route=bath(most=lowered("420"))))[0]
    rows = bath()
    rows[2][1] = lowered("NiCl")
    assert read(write_book(tmp_path, Route=rows))[0].stations[1].name == "NiCl2"


@pytest.mark.parametrize("empty", ["n/a", "/"])
def test_a_mark_for_no_time(tmp_path, empty):
    text = sheet().replace("Load;0.0;", f"Load;0.0;{empty};{empty}")
    assert windows(read(write(tmp_path, "csv", text))[0]) == WINDOWS
