"""Which rows of a sheet belong to which recipe."""

from dataclasses import dataclass, field

from plantlink.files.tables.language.vocabulary import meanings
from plantlink.files.tables.layout.margins import Setting
from plantlink.files.tables.layout.regions import Layout
from plantlink.files.tables.records import Record, records
from plantlink.files.tables.route import StepEntry


@dataclass
class RecipeRows:
    name: str
    is_named: bool  # as a recipe, and not just by a title or a caption
    rows: list[Record] = field(default_factory=list)
    parts: Setting | None = None
    steps: list[StepEntry] = field(default_factory=list)  # once the rows are read

    @property
    def place(self) -> str:
        return self.rows[0].place()


def split_recipes(layout: Layout) -> list[RecipeRows]:
    """A repeated header, as on a new page, begins no recipe unless the route starts over."""
    sheet, settings = layout.sheet, layout.settings
    rows = [row for table in layout.tables if table.kind == "route" for row in records(table)]
    if not rows and sheet.title:
        sheet.note("holds no steps, and is left out")
    recipes: list[RecipeRows] = []
    recipe = RecipeRows("", False)
    for index, here in enumerate(rows):
        between = range(rows[index - 1].row + 1 if index else 1, here.row)
        above = [it for it in settings if it.label.row in between] if between else []
        captions = [it for it in above if it.key in ("recipe", "caption")]
        named = [it for it in captions if it.key == "recipe" or "route" in meanings(it.value.text)]
        caption = _name((named or captions)[-1]) if captions else ""
        if name := here.table.recipe or here.name("recipe"):
            known = (each for each in recipes if each.name == name)
            recipe = next(known, RecipeRows(name, bool(here.table.recipe)))
        elif not index or _starts_over(recipe, rows, index):
            recipe = RecipeRows(caption, bool(named))
        elif named and caption != recipe.name:
            cause = (
                "seems to name another recipe, but the route does not start over: begin it at "
                f"the first station, or give {sheet.option('ignore', named[-1].label.row)}"
            )
            sheet.fault(cause, named[-1].label.row, named[-1].label.column)
        recipes += [] if recipe.rows else [recipe]
        recipe.rows.append(here)
    for setting in (it for it in settings if it.key == "parts" and recipes):
        recipe = next((it for it in recipes if it.rows[0].row > setting.label.row), recipes[-1])
        if recipe.parts or recipe.rows[0].table.rivals:
            cause = "does not say which recipe it is for"
            sheet.fault(cause, setting.label.row, setting.label.column)
        recipe.parts = setting
    if len(recipes) == 1 and sheet.title and not any(it.key == "recipe" for it in settings):
        recipe.name, recipe.is_named = sheet.title, "route" in meanings(sheet.title)
    return recipes


def _name(setting: Setting) -> str:
    if setting.key == "recipe":
        with setting.sheet.checking(setting.value.row, setting.value.column):
            return setting.value.name
    return setting.value.text[:200]


def _starts_over(recipe: RecipeRows, rows: list[Record], index: int) -> bool:
    if len(recipe.rows) < 2 or index + 1 == len(rows):
        return False
    first, last, here, following = recipe.rows[0], *rows[index - 1 : index + 2]
    is_apart, is_first = here.row > last.row + 1, here.station == first.station
    if (step := here.text("step")) and first.text("step") == step != last.text("step"):
        return is_apart or is_first
    if following.table is not here.table:  # the last row of a closed route
        return False
    has_ended, no_times = last.station == rows[-1].station, not (here.soak_cells or last.soak_cells)
    if is_apart:
        is_headed = here.table is not last.table
        return (is_first and (has_ended or not step)) or (is_headed and (no_times or has_ended))
    if is_first and has_ended and (no_times or not step):
        here.fault("the route seems to start over: put an empty row and the recipe's name above it")
    return False
