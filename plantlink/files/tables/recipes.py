"""Which rows of a sheet belong to which recipe."""

from dataclasses import dataclass, field

from plantlink.files.tables.cells.sheet import Findings
from plantlink.files.tables.language.vocabulary import meanings
from plantlink.files.tables.layout.margins import Setting
from plantlink.files.tables.layout.tables import Layout
from plantlink.files.tables.rows import Rows
from plantlink.files.tables.stations import settle_naming

At = tuple[Rows, int]  # a row of a table


@dataclass
class RecipeRows:
    name: str
    is_named: bool  # as a recipe, and not just by a title or a caption
    rows: list[At] = field(default_factory=list)
    parts: Setting | None = None

    @property
    def place(self) -> str:
        return self.rows[0][0].table.sheet.place(self.rows[0][1])


def split_recipes(layout: Layout, findings: Findings) -> list[RecipeRows]:
    """A repeated header, as on a new page, begins no recipe unless the route starts over."""
    sheet, settings, all_rows = layout.sheet, layout.margins.settings, list[At]()
    for table in (table for table in layout.tables if table.kind == "route"):
        settle_naming(table)
        all_rows += [(rows, row) for rows in [Rows(table, findings)] for row in rows]
    recipes: list[RecipeRows] = []
    recipe = RecipeRows("", False)
    for index, (rows, row) in enumerate(all_rows):
        last = all_rows[index - 1][1] if index else 0
        above = [it for it in settings if last < it.label.row < row] if row > last + 1 else []
        captions = [it for it in above if it.key in ("recipe", "caption")]
        named = [it for it in captions if it.key == "recipe" or "route" in meanings(it.value.text)]
        caption = _name((named or captions)[-1], findings) if captions else ""
        if name := rows.table.recipe or rows.name(row, "recipe"):
            known = (each for each in recipes if each.name == name)
            recipe = next(known, RecipeRows(name, bool(rows.table.recipe)))
        elif not index or _starts_over(recipe, all_rows, index, findings):
            recipe = RecipeRows(caption, bool(named))
        elif named and caption != recipe.name:
            cause = (
                "seems to name another recipe, but the route does not start over: begin it at "
                f"the first station, or give {sheet.option('ignore', named[-1].label.row)}"
            )
            findings.fault(sheet.at(named[-1].label), cause)
        recipes += [] if recipe.rows else [recipe]
        recipe.rows.append((rows, row))
    for setting in (it for it in settings if it.key == "parts" and recipes):
        recipe = next((it for it in recipes if it.rows[0][1] > setting.label.row), recipes[-1])
        if recipe.parts or recipe.rows[0][0].table.rivals:
            findings.fault(sheet.at(setting.label), "does not say which recipe it is for")
        recipe.parts = setting
    if len(recipes) == 1 and sheet.title and not any(it.key == "recipe" for it in settings):
        recipe.name, recipe.is_named = sheet.title, "route" in meanings(sheet.title)
    return recipes


def station_of(at: At) -> str:
    cells = (at[0].table.cell(at[1], key) for key in ("first", "number", "name"))
    return next((cell.text.casefold() for cell in cells if cell), "")


def _name(setting: Setting, findings: Findings) -> str:
    if setting.key == "recipe":
        with findings.checking(setting.sheet, setting.value):
            return setting.value.name
    return setting.value.text[:200]


def _starts_over(recipe: RecipeRows, all_rows: list[At], index: int, findings: Findings) -> bool:
    if len(recipe.rows) < 2 or index + 1 == len(all_rows):
        return False
    first, last, here, following = recipe.rows[0], *all_rows[index - 1 : index + 2]
    steps = [rows.text(row, "step") for rows, row in (first, last, here)]
    is_apart, is_first = here[1] > last[1] + 1, station_of(here) == station_of(first)
    if steps[2] and steps[0] == steps[2] != steps[1]:
        return is_apart or is_first
    has_ended = station_of(last) == station_of(all_rows[-1])
    no_times = not (here[0].soak_cells(here[1]) or last[0].soak_cells(last[1]))
    if following[0] is not here[0]:  # the last row of a closed route
        return False
    if is_apart:
        is_headed = here[0] is not last[0]
        return (is_first and (has_ended or not steps[2])) or (is_headed and (no_times or has_ended))
    if is_first and has_ended and (no_times or not steps[2]):
        cause = "the route seems to start over: put an empty row and the recipe's name above it"
        findings.fault(here[0].table.sheet.place(here[1]), cause)
    return False
