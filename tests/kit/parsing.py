"""Structured Text as blark's parse trees, one for each unit.

blark's own parser weighs every reading of TwinCAT's dialect, at about 10 ms a line. Without the
choices that the kit does not use, its grammar has one reading, and takes under a second.
"""

import functools
import re
from importlib.resources import files

from lark import Lark, Token

_NARROWED = r"""
_library_element_declaration: data_type_declaration | function_declaration
    | function_block_type_declaration | program_declaration | global_var_declarations
data_type_declaration: _TYPE structure_type_declaration _END_TYPE
structure_type_declaration: IDENTIFIER ":" _STRUCT var_body _END_STRUCT ";"
function_declaration: _FUNCTION IDENTIFIER ":" IDENTIFIER _sections statement_list _END_FUNCTION
function_block_type_declaration: _FUNCTION_BLOCK IDENTIFIER _sections statement_list \
    _END_FUNCTION_BLOCK
program_declaration: _PROGRAM IDENTIFIER _sections statement_list _END_PROGRAM
external_var_declarations: _VAR_EXTERNAL var_body _END_VAR
global_var_declarations: _VAR_GLOBAL [ variable_attributes ] var_body _END_VAR
input_declarations: _VAR_INPUT var_body _END_VAR
var_body: ( ( var1_init_decl | array_var_init_decl ) ";" )+
var1_init_decl: IDENTIFIER ":" IDENTIFIER [ ASSIGNMENT unary_expression ]
array_var_init_decl: IDENTIFIER ":" array_specification [ ASSIGNMENT array_initialization ]
array_specification: _ARRAY "[" subrange ( "," subrange )* "]" _OF IDENTIFIER
subrange: INTEGER ".." INTEGER
array_initialization: "[" unary_expression ( "," unary_expression )* "]"
_statement: assignment_statement | function_call_statement | if_statement | for_statement
    | while_statement | exit_statement | return_statement
statement_list: _statement+
assignment_statement: _variable ASSIGNMENT expression ";"
function_call_statement: function_call ";"
function_call: variable_name "(" param_assignment ( "," param_assignment )* ")"
param_assignment: variable_name ASSIGNMENT expression | expression
expression: and_then_expression
?primary_expression: parenthesized_expression | function_call | _variable | constant
_variable: symbolic_variable
field_selector: "." variable_name
_ARRAY.2: /\bARRAY\b/
VAR_ATTRIB.2: /\b(RETAIN|CONSTANT)\b/
EQUALS_OP.2: "=" | "<>"
PRAGMA: /(?!)./
SINGLE_LINE_COMMENT: /(?!)../
"""
_OWN = r"""
%override constant: INTEGER | LITERAL | SINGLE_BYTE_CHARACTER_STRING
LITERAL.2: /16#[0-9A-F]+|T#-?\d+MS|\d+\.\d+(E[-+]?\d+)?|(TRUE|FALSE)\b/
_sections: ( input_declarations | output_declarations | input_output_declarations
    | external_var_declarations | var_declarations )+
"""
# A node of these is left out where it has one child.
_CHAINS = r"(?m)^((and_then|xor|and|comparison|equality|add)_expression|expression_term):"
_STRING = r"'(?:\$.|[^'$])*'"
_INTEGER = re.compile(rf"({_STRING}|[\w#]+#[-\w]+|\d+\.\d[-+E\d]*)|\b\d+\b")
_UNIT = re.compile(
    rf"(?m)^(?:(TYPE|FUNCTION_BLOCK|FUNCTION|PROGRAM)\b(?:{_STRING}|[^'])*?\bEND_\1"
    r"|VAR_GLOBAL\b[^']*?\bEND_VAR)\b"
)


def parse(text):
    """The trees last until the next call. Of a configuration only the variables are taken."""
    text = re.sub(rf"({_STRING})|\(\*.*?\*\)", lambda found: found[1] or "", text, flags=re.S)
    for unit in _UNIT.finditer(text):
        # Kits for different lines differ in little but numbers, which are put into a tree at hand.
        tree, places = _tree(_INTEGER.sub(lambda found: found[1] or "0", unit[0]))
        numbers = (found[0] for found in _INTEGER.finditer(unit[0]) if not found[1])
        for (holder, index), number in zip(places, numbers, strict=True):
            holder.children[index] = Token("INTEGER", number)
        yield tree


@functools.cache
def _tree(unit):
    """With the places of its integers, in the order of the text."""
    (tree,) = _parser().parse(unit).children
    places = [
        (child.start_pos, holder, index)
        for holder in tree.iter_subtrees()
        for index, child in enumerate(holder.children)
        if isinstance(child, Token) and child.type == "INTEGER"
    ]
    return tree, [place[1:] for place in sorted(places, key=lambda place: place[0])]


@functools.cache
def _parser():
    overrides = re.sub(r"(?m)^(?=\S)", "%override ", _NARROWED)
    grammar = files("blark").joinpath("iec.lark").read_text() + overrides + _OWN
    grammar = re.sub(_CHAINS, r"?\g<0>", grammar)
    return Lark(grammar, parser="lalr", start="iec_source", maybe_placeholders=True)
