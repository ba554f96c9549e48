"""`matric exclude`: leaving a point out, listing the exclusions, and undoing one."""

from typing import Any

import matric
from matric.cli.output import as_table
from matric.hydraulics.errors import InputError
from matric.hydraulics.messages import printable
from matric.schema import frames
from matric.schema.excluding import Exclusion
from matric.schema.results import check_selection, selection
from matric.schema.store import Store


def leave_out(given: dict[str, Any]) -> None:
    for name, flag in (("soil", "--soil CODE"), ("reason", "--reason TEXT")):
        if name not in given:
            raise InputError(f"To leave a point out, give {flag}.")
    made = matric.exclude(**given)
    print(printable(f"Made {made}."))
    _show_fits(made, given.get("db"))
    print(f"To undo it: matric exclude --undo {made.exclusion_id}")


def undo(exclusion_id: int, db: str | None) -> None:
    undone = matric.undo_exclusion(exclusion_id, db)
    print(printable(f"Undid {undone}."))
    _show_fits(undone, db)


def list_exclusions(db: str | None, dataset: str | None, soil: str | None) -> None:
    codes = [soil] if soil else []
    is_chosen, chosen = selection(dataset, codes, dataset_column="s.dataset")
    with Store(db).open_existing().reading() as connection:
        check_selection(connection, dataset, codes)
        query = f"SELECT * FROM exclusions s WHERE {is_chosen} ORDER BY exclusion_id"
        rows = frames.read(connection, query, **chosen).drop(columns=["run_id", "started_at"])
    print(as_table(rows.dropna(axis=1, how="all")) if len(rows) else "No point is left out.")


def _show_fits(exclusion: Exclusion, db: str | None) -> None:
    query = """SELECT setting, branch, model AS recommended, n_points, rmse_theta, available_water,
        flags FROM best_fits WHERE dataset = :dataset AND code = :code ORDER BY setting, branch"""
    with Store(db).reading() as connection:
        rows = frames.read(connection, query, dataset=exclusion.dataset, code=exclusion.code)
    if len(rows):
        print(as_table(rows))
