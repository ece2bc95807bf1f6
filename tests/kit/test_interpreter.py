"""The interpreter is as strict as it says, or the kit's tests would show little."""

import pytest

from tests.kit.interpreter import NotPortableError, Project

FRAME = """
TYPE Pair :
STRUCT
    items : ARRAY[1..2] OF INT := [5, -7];
END_STRUCT;
END_TYPE
FUNCTION First : INT
VAR_IN_OUT pair : Pair; END_VAR
    First := pair.items[1];
END_FUNCTION
FUNCTION Unset : INT
VAR other : INT; END_VAR
    Unset := other;
END_FUNCTION
PROGRAM Trial
VAR
    small : INT; large : DINT; count : UDINT; span : TIME; flag : BOOL; share : REAL;
    pair : Pair; other : Pair;
END_VAR
    {}
END_PROGRAM
"""


def after(statements):
    trial = Project(FRAME.format(statements)).new("Trial")
    trial.run()
    return trial


def test_it_computes_as_a_plc_does():
    trial = after("other := pair; pair.items[1] := 1; small := other.items[2] / 2; share := 0.1;")
    assert (trial.other.items, trial.small) == ([5, -7], -3) and 0.1 != trial.share < 0.1000001
    assert after("small := pair.items[2] MOD 5 + 2 * 3;").small == 4
    assert after("flag := TRUE OR FALSE AND FALSE;").flag


@pytest.mark.parametrize(
    ("statements", "error"),
    [
        ("small := 32767; small := small + 1 - 1;", OverflowError),
        ("count := count - 1;", OverflowError),
        ("large := 40000; small := DINT_TO_INT(large);", OverflowError),
        ("small := pair.items[small];", OverflowError),
        ("small := 3; pair.items[small] := 1;", OverflowError),
        ("flag := small > 0 AND pair.items[small] > 0;", OverflowError),
        ("FOR small := 32766 TO 32767 DO flag := TRUE; END_FOR;", OverflowError),
        ("small := 40000;", NotPortableError),
        ("large := small;", NotPortableError),
        ("span := span + T#1MS;", NotPortableError),
        ("Small := 1;", NotPortableError),
        ("small := First(pair);", NotPortableError),
        ("small := ABS(First(pair := pair));", NotPortableError),
        ("flag := NOT (flag AND flag);", NotPortableError),
    ],
)
def test_it_refuses(statements, error):
    with pytest.raises(error):
        after(statements)


def test_a_function_has_no_start_values():
    with pytest.raises(NameError):
        Project(FRAME.format("flag := TRUE;")).call("Unset")
