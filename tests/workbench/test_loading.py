import shlex
import zipfile
from pathlib import Path

import pytest

import matric
from matric.ingest.discovery import SUFFIXES
from matric.ingest.options import ReadOptions
from matric.pipeline.stages.loads.gathering import good_loads
from support import soils
from support.reading import EXAMPLES
from support.workbench import Refused

DATA = Path("matric-uploads/data/lab")
ODD = "p,q|1,0.4|10,0.3|100,0.1"


def suctions():
    rows = matric.query("SELECT code, max(suction_cm) AS most FROM retention_points GROUP BY 1")
    return dict(zip(rows.code, rows.most, strict=True))


def corrected(client, name, text=ODD, unit="m"):
    drop = client.drop((name, text))
    drop.column("A", "suction", unit=unit)
    drop.column("B", "theta")
    return drop


def ingest_as_advised(cli, loaded):
    return cli("ingest", *shlex.split(loaded["command"])[2:])


def test_the_command_line_reads_the_next_files_as_they_were_corrected(db, client, cli):
    corrected(client, "a.csv", unit="m").load()
    loaded = corrected(client, "b.csv", unit="mm").load()
    (DATA / "c.csv").write_text("p,q\n2,0.5\n20,0.4\n200,0.2\n")
    assert "2 unchanged" in ingest_as_advised(cli, loaded).out
    assert suctions() == {"a": 10000, "b": 10, "c": 20}


def test_what_was_said_of_one_files_data_does_not_reach_the_next(client, duckdb_store, cli):
    text = "h (cm),theta|0,0.5|1,0.4|5,0.9|10,0.3|100,0.2|1000,0.1"
    drop = client.drop(("a.csv", text))
    for line, use in ((3, "first"), (4, "skip"), (6, "last")):
        drop.change("row", line=line, use=use)
    drop.change("layout", layout="points", constants={"bulk_density": 1.5, "soil": "S"})
    loaded = drop.load()
    assert any("row 4: skipped" in message for message in loaded["messages"])
    (DATA / "b.csv").write_text(text.replace("0.9", "0.35").replace("|", "\n"))
    ingest_as_advised(cli, loaded)
    query = """SELECT code, count(*) AS n, count(bulk_density_g_cm3) AS n_dense
        FROM retention_points JOIN soils USING (dataset, code) GROUP BY 1 ORDER BY 1"""
    assert matric.query(query).values.tolist() == [["S", 3, 3], ["b", 6, 0]]


def test_a_saved_reading_is_chosen_or_dropped(client, duckdb_store):
    first = corrected(client, "a.csv")
    reading = client.download(f"{first.url}/reading")
    first.load()
    assert client.get("store")["readings"] == ["lab.toml"]
    chosen = client.drop(("b.csv", "q,p|0.4,2|0.3,20|0.1,200"))
    chosen.post("saved", name="lab.toml")
    dropped = client.drop(("b.csv", "q,p|0.4,2|0.3,20|0.1,200"), reading)
    assert chosen.curves() == dropped.curves() == {"b": [[200, 0.4], [2000, 0.3], [20000, 0.1]]}
    with pytest.raises(Refused, match=r"^x\.toml: not a reading"):
        dropped.add("x.toml", b"[[")


def test_a_new_version_of_a_file_keeps_the_earlier_one(client, duckdb_store):
    corrected(client, "a.csv").load()
    later = corrected(client, "a.csv", ODD + "|150,0.05")
    with pytest.raises(Refused, match=r"has another a\.csv"):
        later.load()
    assert suctions() == {"a": 10000}
    later.load(replace=True)
    assert suctions() == {"a": 15000}
    (earlier,) = Path("matric-uploads/earlier").rglob("a.csv")
    assert earlier.read_text() == ODD.replace("|", "\n")


def test_what_the_store_refuses_is_not_left_for_a_schedule(client, duckdb_store, cli):
    loaded = client.drop(("a.csv", "soil,h (cm),theta|S,1,0.4|S,10,0.3|S,100,0.1")).load()
    before = Path("matric-uploads/readings/lab.toml").read_text()
    rival = client.drop(("b.csv", "soil,h (m),theta|S,1,0.4|S,10,0.3|S,100,0.1"))
    with pytest.raises(Refused, match="'S'"):
        rival.load()
    assert [path.name for path in DATA.iterdir()] == ["a.csv"] and "b.csv" not in before
    assert "b.csv" not in Path("matric-uploads/readings/lab.toml").read_text()
    ingest_as_advised(cli, loaded)
    loaded = rival.load(replace=True)
    assert suctions() == {"S": 10000}
    ingest_as_advised(cli, loaded)
    assert suctions() == {"S": 10000}


def test_properties_join_the_points_that_are_dropped_or_stored(client, duckdb_store):
    properties = ("p.csv", "soil,bulk density (g/cm3),clay (%)|S,1.5,20|T,1.2,30")
    drop = client.drop(("a.csv", "soil,h (cm),theta (g/g)|S,1,0.3|S,10,0.2|S,100,0.1"), properties)
    assert drop.curves()["S"][0] == pytest.approx([1, 0.45])
    drop.load()
    client.drop(("q.csv", "soil,sand (%)|S,40|T,10")).load()
    assert matric.query("SELECT clay_fraction, sand_fraction FROM soils").values.tolist() == [
        [0.2, 0.4]
    ]


def test_soils_without_points_are_kept_on_request(client, duckdb_store):
    drop = client.drop(("p.csv", "soil,sand (%),clay (%)|S,40,20|T,10,30"))
    assert "show once the dataset has their points" in drop.look()["preview"]["gives"][0]
    drop.change("layout", layout="properties", without_points=True)
    assert drop.curves() == {"S": [], "T": []}
    drop.load()
    assert soils.one("SELECT count(*) FROM soils") == 2


def test_an_archive_beside_a_table(client, duckdb_store, cli):
    with zipfile.ZipFile("z.zip", "w") as archive:
        archive.write(soils.write(codes="AB"), "../../up/lab.csv")
        archive.writestr("README.txt", "Made up.")
    drop = corrected(client, "c.csv")
    drop.add("z.zip", Path("z.zip").read_bytes())
    assert sorted(drop.curves()) == ["A", "B", "c"]
    loaded = drop.load()
    assert sorted(suctions()) == ["A", "B", "c"]
    assert sorted(path.name for path in DATA.iterdir()) == ["c.csv", "lab.csv"]
    assert "Loaded 0 soils" in ingest_as_advised(cli, loaded).out


def assert_read_as_by_the_command_line(client, cli, paths):
    """With each column's role given once more, which makes the reading one of the user's own."""
    errors, name = [], f"set{len(client.get('store')['datasets'])}"
    expected = list(good_loads(paths, ReadOptions(dataset=name), errors))
    drop = client.drop(*paths)
    seen = drop.look()
    assert bool(errors) == (any(drop.problems()) or bool(seen["preview"]["errors"])), paths
    if errors:
        return False
    for own in (seen["sheet"]["table"]["columns"] if seen["sheet"] else [])[-1:]:
        if own["at"]:
            drop.column(own["at"], own["role"])
    loaded = drop.load(name)
    stored = matric.query(f"SELECT data_hash FROM soils WHERE dataset = '{name}'").data_hash
    assert set(stored) == {one for load in expected for one in load.data_hashes}, paths
    assert "Loaded 0 soils" in ingest_as_advised(cli, loaded).out, paths
    return True


@pytest.mark.slow
def test_real_files_and_the_examples_are_read_as_by_the_command_line(
    client, duckdb_store, cli, reference
):
    data = reference / "data"
    folders = [EXAMPLES, data / "as-saved", data / "holtan-layout", data / "mualem"]
    sets = [[path] for f in folders for path in sorted(f.iterdir()) if path.suffix in SUFFIXES]
    sets += [sorted((data / "hyprop").iterdir())[:3], [data / "unsoda/unsoda.ZIP"]]
    sets += [[data / "hohenbrink" / f"{name}.csv" for name in ("RetMeas", "CondMeas", "BasicProp")]]
    assert sum(assert_read_as_by_the_command_line(client, cli, paths) for paths in sets) >= 15
