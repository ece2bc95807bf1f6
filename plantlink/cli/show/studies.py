"""Explanations, fronts and jitter runs on a terminal."""

import textwrap

from rich.console import Console

from plantlink.cli.show import print_rows, say
from plantlink.study import Explanation, Front
from plantlink.validation import Jitter


def show_explanation(out: Console, explanation: Explanation) -> None:
    _paragraph(out, explanation.summary, style="bold")
    for detail in explanation.details:
        _paragraph(out, detail, lead="  ")
    if explanation.suggestions:
        out.print()
        say(out, f"{explanation.suggestions_title}:", "bold")
    for rank, suggestion in enumerate(explanation.suggestions, start=1):
        _paragraph(out, suggestion.sentence, lead=f"  {rank}. ")
        _paragraph(out, suggestion.effect, lead="     ")
    if explanation.notes:
        out.print()
    for note in explanation.notes:
        _paragraph(out, note)


def show_front(out: Console, front: Front) -> None:
    name = f"{front.line.name}: " if front.line.name else ""
    say(out, f"{name}cycle time against {front.against}", "bold")
    if front.points:
        print_rows(out, front.columns, front.rows)
        say(out, "The simulator passed each. Proved: no cycle is shorter at that cost.", "dim")
    for note in front.notes:
        _paragraph(out, note)


def show_jitter(out: Console, jitter: Jitter) -> None:
    say(out, jitter.title, "bold")
    print_rows(out, ["<Station", "Parts out of window", "Share", "95% interval"], jitter.rows)
    for detail in jitter.details:
        say(out, detail)
    say(out, jitter.summary, "bold" if jitter.clean else "bold red")


def _paragraph(out: Console, text: str, lead: str = "", style: str = "") -> None:
    width = min(out.width, 100) if out.is_terminal else 1_000_000
    hanging = " " * (len(lead) + 2 * lead.isspace())
    wrapper = textwrap.TextWrapper(width, lead, hanging, replace_whitespace=False)
    for row in wrapper.wrap(text):
        say(out, row, style)
