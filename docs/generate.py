"""Fills the parts of the manual that come from the registry and the schema (`make docs`)."""

import re
import tempfile
from functools import cache
from pathlib import Path

from matric.hydraulics.flags import FLAGS
from matric.hydraulics.registry import MODELS
from matric.schema import views
from matric.schema.rules import RULES
from matric.schema.store import Store


def _table(*rows):
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def models():
    def spelled(p):
        return f"`{p.name}`" + f" [{p.low:g}, {p.high:g}]" * (p.role == "shape")

    rows = [
        (f"`{m.name}`", m.formula, ", ".join(map(spelled, m.parameters)), m.reference)
        for m in MODELS.values()
    ]
    return _table(("Model", "Equation", "Parameters", "Source"), *rows)


def flags():
    rows = [(f"`{flag.name}`", "yes" * flag.is_serious, flag.meaning) for flag in FLAGS]
    return _table(("Flag", "Serious", "Meaning"), *rows)


def rules():
    return _table(("Rule", "Asks", "Why"), *[(f"`{r.name}`", r.asks, r.why) for r in RULES])


@cache
def dictionary():
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder, "empty.duckdb"))
        store.prepare()
        with store.reading() as connection:
            own = [view for view in views.definitions() if not view.parameters]
            every = views.columns(connection)
    columns = {view: every[view.name] for view in own}
    rows = [
        (f"`{view.name}`", view.description, ", ".join(columns[view]))
        for view in sorted(own, key=lambda view: view.name.startswith("published_"))
    ]
    wide = (
        "`<model>_fits`",
        "The fits of one standard model.",
        "those of `fits`, then its parameters",
    )
    meanings = {
        (
            f"{view.name}.{name}" if view.describe(name) != views.describe("", name) else name
        ): view.describe(name)
        for view, names in columns.items()
        for name in names
        if not name.endswith(("_published", "_difference"))
    }
    glossary = [(f"`{name}`", meaning) for name, meaning in sorted(meanings.items())]
    return (
        f"## Views\n\n{_table(('View', 'Holds', 'Columns'), *rows, wide)}\n\n"
        f"## Columns\n\n{_table(('Column', 'Meaning'), *glossary)}"
    )


def filled(text):
    parts = {part.__name__: part for part in (models, flags, rules, dictionary)}
    block = r"(?s)(<!-- generated: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(block, lambda found: f"{found[1]}{parts[found[2]]()}\n{found[3]}", text)


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
