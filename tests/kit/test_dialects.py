"""Each dialect holds the same code and the same line, and a name stays text in all of them."""

import random
import re

import pytest
from defusedxml import ElementTree

from plantlink.errors import InputError
from plantlink.kit import make_kit
from plantlink.model import Line
from plantlink.opcua.transport import conversion
from plantlink_simulator.plc.memory import new_memory
from tests.cli.in_process import run
from tests.kit.controllers import KitPlc
from tests.kit.interpreter import Project
from tests.kit.tables import filling_ms, line_and_table, odd_plant
from tests.lines import line_path, load, random_plant

HOSTILE = [
    "'; END_TYPE (* $ *) //",
    ']]></xhtml><!-- &amp; "',
    "Bäder à 5 €",
    "酸洗 \r\n| {{ 7*7 }} <img src=x> [a](b)",
    "Ã¤",  # as Windows-1252 this would read as UTF-8
]
_SECTIONS = {"input": "VAR_INPUT", "output": "VAR_OUTPUT", "inOut": "VAR_IN_OUT", "local": "VAR"}


def declaration(variable):
    kind = variable.find("{*}type")[0]
    bounds = ", ".join(f"{d.get('lower')}..{d.get('upper')}" for d in kind.findall("{*}dimension"))
    kind = kind.find("{*}baseType")[0] if bounds else kind
    text = kind.get("name") or kind.tag.partition("}")[2].upper()
    start = ", ".join(value.get("value") for value in variable.findall(".//{*}simpleValue"))
    if bounds:
        text, start = f"ARRAY[{bounds}] OF {text}", start and f"[{start}]"
    return f"{variable.get('name')} : {text}{start and ' := '}{start};\n"


def from_plcopen(xml):
    """Back to plain text."""
    project = ElementTree.fromstring(xml.encode())

    def section(keyword, holder, end="END_VAR"):
        keyword += " CONSTANT" * bool(holder.get("constant")) + " RETAIN" * bool(
            holder.get("retain")
        )
        return f"{keyword}\n{''.join(map(declaration, holder.findall('{*}variable')))}{end}\n"

    text = ""
    for kind in project.findall(".//{*}dataType"):
        members = section("STRUCT", kind.find(".//{*}struct"), "END_STRUCT;")
        text += f"TYPE {kind.get('name')} :\n{members}END_TYPE\n"
    for part in project.find(".//{*}MixedAttrsVarList"):
        assert part.get("retain") == part.get("persistent")
        text += section("VAR_GLOBAL", part)
    for unit in project.findall(".//{*}pou"):
        kind = unit.get("pouType").replace("B", "_B").upper()
        text += f"{kind} {unit.get('name')}\n"
        for part in unit.find("{*}interface"):
            name = part.tag.partition("}")[2]
            if name == "returnType":
                text += f": {part[0].tag.partition('}')[2]}\n"
            else:
                text += section(_SECTIONS[name.removesuffix("Vars")], part)
        if kind == "PROGRAM":
            text += section("VAR_EXTERNAL", project.find("./{*}addData/{*}data/{*}globalVars"))
        text += f"{unit.find('{*}body')[0][0].text}END_{kind}\n"
    return re.sub(r"\bplantlink\.(?=\w)", "", text)


def from_scl(scl):
    """Back to plain text. Whatever lacks its mark of SCL stays behind as an unknown name."""
    text = re.sub(r"(?m)^(VERSION .*|\{ S7.*|NON_RETAIN)\n|//.*", "", scl.replace("\r", ""))
    text = re.sub(r"(?s)\(\*.*?\*\)", "", text)
    assert not re.search(r"\b(MIN|MAX|SHR)\((?!IN1? :=)", text)
    text = re.sub(r"\b(IN1|IN2|IN|N) :=", "", text)

    def unmarked(body):
        return re.sub(r'(?<![#."\w])[a-z]\w*\b(?! := )(?!")', "unmarked", body[1])

    text = re.sub(r"(?ms)^BEGIN\n(.*?)(?=^END_)", unmarked, text)
    shared, instance = re.findall(r'(?s)DATA_BLOCK "\w+"\n(.*?)END_DATA_BLOCK', text)
    assert instance == '"PlantlinkMain"\n'
    main = 'FUNCTION_BLOCK "PlantlinkMain"\n'
    blocks, program = re.sub(r"(?s)DATA_BLOCK .*?END_DATA_BLOCK", "", text).split(main)
    text = (
        f"{blocks}{re.sub(r'(?m)^VAR', 'VAR_GLOBAL', shared)}PROGRAM PlantlinkMain\n"
        + re.sub(r"(?m)^VAR.*", "VAR_EXTERNAL", shared)
        + program.replace("END_FUNCTION_BLOCK", "END_PROGRAM")
    )
    text = re.sub(r'(?m)^TYPE "\w+"', r"\g<0> :", text).replace("VAR_TEMP", "VAR")
    return re.sub(r'"plantlink"\.|"|(?<!\w)#|(?<=STRING)\[80\]', "", text)


def as_text(line, dialect):
    files = make_kit(line, dialect).files
    if dialect == "iec":
        return files["plantlink.st"] + files["main.st"]
    return (
        from_scl(files["plantlink.scl"])
        if dialect == "siemens"
        else from_plcopen(files["plantlink.xml"])
    )


@pytest.mark.parametrize("dialect", ["codesys", "siemens"])
def test_every_dialect_runs_the_line_alike(dialect):
    line, table = line_and_table("loop-12x2")
    pictures = []
    for plc in (KitPlc(line), KitPlc(line, text=as_text(line, dialect))):
        plc.download(table)
        plc.run(filling_ms(table) // 2)
        plc.restart(5000)
        plc.run(filling_ms(table))
        pictures.append(plc.picture())
    assert pictures[0] == pictures[1] and pictures[0]["live.finished"]


@pytest.mark.parametrize("dialect", ["iec", "codesys", "siemens"])
def test_a_name_stays_text(dialect):
    document = load("loop-12x2").to_document() | {"name": HOSTILE[3]}
    names = {s["name"]: name for s, name in zip(document["stations"], HOSTILE, strict=False)}
    for entry, key in [(s, "name") for s in document["stations"]] + [
        (step, "station") for step in document["route"]
    ]:
        entry[key] = names.get(entry[key], entry[key])
    line = Line.from_document(document)
    held = KitPlc(line, text=as_text(line, dialect))["line.station_name"]
    assert [conversion.text(name.decode(errors="surrogateescape")) for name in held[:5]] == HOSTILE
    page = make_kit(line, dialect).files["STEPS.md"]
    assert not re.search(r"(?<!\\)[<\[]", page.partition("## Numbers")[2] + page.splitlines()[0])
    assert r"| 4 | 酸洗   \| {{ 7\*7 }}" in page


def test_the_start_values_are_those_that_the_virtual_plc_serves():
    gantry = random_plant(random.Random(31), 6)
    for line in (load("phillips-unger"), load("zinc-delay"), odd_plant(), gantry):
        held = Project(as_text(line, "codesys")).globals.line
        for name, served in new_memory(line.to_document(), 0).items():
            group, key = name.split(".")
            if group == "line":
                value = getattr(held, key)
                if key == "travel":
                    size = len(line.stations)
                    served = [ms for row in served[:size] for ms in row[:size]]
                values, served = (value, served) if isinstance(value, list) else ([value], [served])
                values = [v.decode() if isinstance(v, bytes) else v for v in values]
                assert values == pytest.approx(served[: len(values)]), name
                assert not any(served[len(values) :]), name


@pytest.mark.parametrize(
    ("change", "rows", "message"),
    [
        ({"name": "ä" * 81}, None, "line.name: .* up to 80 bytes"),
        ({"name": "a\0b"}, None, "line.name: .* none of them 0"),
        ({"carriers": 40_000}, None, "line.carriers: 40000 is more than the 32767"),
        ({}, 12, "rows: must be from 13"),
        ({}, 8001, "to 8000; not 8001"),
    ],
)
def test_what_a_plc_cannot_hold_is_refused(change, rows, message):
    with pytest.raises(InputError, match=message):
        make_kit(load("loop-12x2").replace(**change), "iec", rows)


def test_the_command_replaces_no_file_unasked(tmp_path):
    (tmp_path / "tags.toml").write_text("mine")
    command = "plc-kit", line_path("zinc"), "--for", "iec", "-o", tmp_path
    status, _, errors = run(*command)
    assert status == 2 and "has tags.toml already" in " ".join(errors.split())
    assert [path.name for path in tmp_path.iterdir()] == ["tags.toml"]
    assert run(*command, "--force", "--rows", 99)[0] == 0
    assert "ARRAY[1..99]" in (tmp_path / "plantlink.st").read_text()
