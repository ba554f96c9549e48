import math
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import duckdb
import pytest
import sqlalchemy as sa

import matric
from matric.schema import frames, rows, tables
from matric.schema.connections import transaction
from matric.schema.location import locate
from matric.schema.store import Store, relations
from support import processes, soils, stores

KINDS = ("duckdb", "postgres")
ODD = sa.Table(
    "odd",
    sa.MetaData(),
    sa.Column("number", sa.Double),
    sa.Column("numbers", sa.ARRAY(sa.Double)),
    sa.Column("text", sa.Text),
    sa.Column("blob", sa.LargeBinary),
    sa.Column("moment", sa.DateTime(timezone=True)),
)
NOON = datetime(2026, 3, 29, 12, 0, 0, 1, timezone(timedelta(hours=5, minutes=45)))
ODD_ROWS = [
    (math.nan, [math.nan, None, -0.0], "", b"", NOON),
    (math.inf, [], "NULL", b"\0\xff\\", None),
    (-math.inf, [5e-324, 0.1 + 0.2], '\\N\t"Łódź"\r\n', None, None),
    (-0.0, [None], "\\.", None, None),
    (None, None, None, None, None),
]


@pytest.fixture
def unused(request):
    """Gives a name at which there is no store."""

    def name(kind):
        if kind == "postgres":
            return request.getfixturevalue("new_database")()
        return f"copy{len(list(Path().iterdir()))}.duckdb"

    return name


def is_untouched(db):
    if "://" not in db:
        return not Path(db).exists()
    with transaction(locate(db), writes=False) as connection:
        return not relations(connection)


def digest(some_rows):
    found = rows.Digest()
    found.add(some_rows)
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_odd_values_are_written_and_read_exactly(kind, unused):
    stored = rows.Stored("odd", tuple(ODD.columns))
    with transaction(locate(unused(kind)), writes=True) as connection:
        ODD.create(connection)
        connection.exec_driver_sql("SET TIME ZONE 'America/St_Johns'")
        if kind == "postgres":
            connection.exec_driver_sql("SET extra_float_digits = -5")
        rows.write(connection, stored, ODD_ROWS)
        (found,) = rows.read(connection, stored)
        seen = "SELECT count(number), count(numbers), max(extract(epoch FROM moment)) FROM odd"
        *counts, seconds = connection.execute(sa.text(seen)).one()
    assert repr(found) == repr([(*ODD_ROWS[0][:4], NOON.astimezone(UTC)), *ODD_ROWS[1:]])
    assert counts == [4, 4] and float(seconds) == NOON.timestamp()


def test_a_digest_ignores_the_order_of_rows_and_nothing_else():
    assert digest(ODD_ROWS) == digest(ODD_ROWS[::-1])
    values = [None, math.nan, math.inf, -math.inf, 0.0, -0.0, 0.3, 0.1 + 0.2, [], [None], "", "\0"]
    tables_of_two = [[(value, 1), (value, 1)] for value in values]
    tables_of_two += [[("a", 1), ("b", 2)], [("a", 2), ("b", 1)]]
    assert len({str(digest(two)) for two in tables_of_two}) == len(tables_of_two)


def test_every_table_can_be_copied():
    """A sequence would have to be set in the copy; the store's keys come from `next_id`."""
    for table in tables.metadata.tables.values():
        assert table.autoincrement_column is None
        assert all(frames.arrow_type(column.type) is not None for column in table.columns)


@pytest.mark.slow
def test_a_store_goes_in_all_four_directions_and_is_then_written_to(cli, unused):
    source = stores.unpacked(stores.FORMATS[-1])
    cli("ingest", soils.write("other.csv", codes=["late"]))
    last_id = "SELECT soil_id FROM soils WHERE dataset = 'other'"
    removed = soils.one(last_id)
    cli("remove", "other")
    expected = stores.contents(source)
    assert expected["prediction_records"] and len(expected["soil_records"]) == removed - 1
    for kind in ("duckdb", "postgres", "postgres", "duckdb"):
        target = unused(kind)
        assert "verified" in cli("copy", source, target).out
        assert stores.contents(target) == expected
        if kind == "postgres" and "://" in source:
            cli("ingest", "other.csv", "--db", source)
            assert soils.one(last_id, source) == removed + 1
        source = target
    assert "Nothing to fit" in cli("fit", "--model=vg_mualem", "--db", source).out
    cli("ingest", "other.csv", "--db", source)
    # The number of the soil that was removed is not given again.
    assert soils.one(last_id, source) == removed + 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fixture", "kind"),
    [(fixture, "postgres") for fixture in stores.FORMATS[:-1]]
    + [(stores.FOLDER / "hidden-soils-0001.duckdb.gz", "duckdb")],
    ids=lambda value: getattr(value, "name", value),
)
def test_an_older_store_is_left_as_it_is_and_its_copy_upgraded(cli, unused, fixture, kind):
    source, target = stores.unpacked(fixture), unused(kind)
    before = Path(source).read_bytes()
    assert "upgraded from format" in cli("copy", source, target).out
    assert Path(source).read_bytes() == before
    Store(source).prepare()
    assert stores.contents(target) == stores.contents(source)
    assert Store(target).revision == tables.REVISION


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_only_an_empty_store_is_filled(cli, unused, duckdb_store, kind):
    matric.ingest_data(soils.table())
    with Store().writing() as connection:
        connection.exec_driver_sql("CREATE TABLE mine AS SELECT 1 AS one")
    target = unused(kind)
    Store(target).prepare()
    assert "not copied: mine" in cli("copy", duckdb_store, target).err
    before = stores.contents(target)
    matric.ingest_data(soils.table(codes="D"), dataset="later")
    assert "has data already" in cli("copy", duckdb_store, target, status=2).err
    assert stores.contents(target) == before and len(before["soil_records"]) == 3


def test_other_files_are_not_overwritten(cli, duckdb_store):
    Path("notes.txt").write_text("mine")
    Path("gone.duckdb.wal").write_text("log")
    with duckdb.connect("own.duckdb") as own:
        own.execute("CREATE TABLE mine (one int)")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for source, target, cause in (
        (duckdb_store, "notes.txt", "not a matric store"),
        (duckdb_store, "own.duckdb", "has data already"),
        (duckdb_store, "matric.duckdb", "same store"),
        (duckdb_store, "gone.duckdb", "moved or deleted"),
        ("typo.duckdb", "new.duckdb", "no matric store"),
        (duckdb_store, "", "must not be empty"),
    ):
        assert cause in cli("copy", source, target, status=2).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_copy_that_differs_is_not_kept(cli, unused, duckdb_store, monkeypatch, kind):
    matric.ingest_data(soils.table())
    write, target = rows.write, unused(kind)

    def spoil(connection, table, batch):
        write(connection, table, batch)
        if table.name == "measurement_records":
            connection.exec_driver_sql(
                f"""UPDATE {table.name} SET theta = theta * (1 - 2e-16)
                WHERE theta = (SELECT max(theta) FROM {table.name})"""
            )

    monkeypatch.setattr(rows, "write", spoil)
    assert "measurement_records differs" in cli("copy", duckdb_store, target, status=1).err
    assert is_untouched(target) and not list(Path().glob(".*"))


@pytest.mark.slow
def test_nul_in_a_text_is_copied_or_refused_and_no_password_is_shown(cli, unused, duckdb_store):
    matric.ingest_data(soils.table())
    with Store().writing() as connection:
        connection.exec_driver_sql("UPDATE measurement_records SET method = 'a' || chr(0) || 'b'")
    cli("copy", duckdb_store, "copy.duckdb")
    assert soils.one("SELECT max(method) FROM measurement_records", "copy.duckdb") == "a\0b"
    server = unused("postgres").replace(":@", ":s3cret@")
    assert "s3cret" in server
    refusal = cli("copy", duckdb_store, server, status=2).err
    assert "NUL, which measurement_records.method" in refusal and is_untouched(server)
    cli("remove", "DataFrame")
    said = [
        cli("copy", duckdb_store, server),
        cli("copy", duckdb_store, server, status=2),
        cli("copy", server, server.replace("/test", "/absent"), status=2),
    ]
    assert "s3cret" not in refusal + repr(said)


@pytest.mark.system
@pytest.mark.parametrize("kind", KINDS)
def test_a_killed_copy_leaves_no_store_and_can_be_made_again(cli, unused, kind):
    source, target = stores.unpacked(stores.FORMATS[-1]), unused(kind)
    with processes.started(*processes.MATRIC, "copy", source, target) as copying:
        processes.read_until(copying, "Rows written")
        copying.kill()
    assert is_untouched(target)
    cli("copy", source, target)
    assert not list(Path().glob(".*"))
    names = ["result_records", "parameter_records"]
    assert stores.contents(target, names) == stores.contents(source, names)
