"""Horizons stacked by depth: the simulators' projects and DSSAT's soil file."""

import re
import shlex
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import matric
from matric.reports.exports.horizons import span_of, stack
from matric.reports.exports.materials import Soil
from support.simulators import hydrus_block

slow = pytest.mark.slow
pytestmark = pytest.mark.xdist_group("reports")


def soils(**depths):
    return [
        Soil("d", code, 1, True, depth_top_cm=top, depth_bottom_cm=bottom)
        for code, (top, bottom) in depths.items()
    ]


@pytest.mark.parametrize(
    ("depths", "edges", "said"),
    [
        ({"b": (20, 55), "a": (0, 20)}, [0, 20, 55], []),
        ({"a": (5, 10), "b": (30, 35)}, [0, 20, 35], ["up to the surface", "gap.*meet at 20"]),
        ({"a": (10, 10), "b": (40, None)}, [0, 25, 55], ["surface", "gap", "down to 55"]),
        ({"a": (-4, 0), "b": (0, 30)}, [0, 4, 34], ["4 cm more"]),
        ({"a": (20, 25)}, [0, 100], ["uniform.*100 cm"]),
        ({"a": (None, None)}, [0, 100], ["uniform"]),
    ],
)
def test_stacking(depths, edges, said):
    found = stack(soils(**depths), {})
    assert [soil.code for soil in found.soils] == sorted(depths)
    assert list(map(span_of, found.soils)) == list(pairwise(edges))
    assert len(found.notes) == len(said) and all(map(re.search, said, found.notes))


@pytest.mark.parametrize(
    "depths",
    [
        {"a": (0, 30), "b": (20, 50), "c": (50, 80)},
        {"a": (0, 5), "b": (0, 5), "c": (20, 25)},
        {"a": (10, 10), "b": (10, 10), "c": (30, 30)},
    ],
)
def test_an_overlap_is_refused_with_a_choice_that_stacks(depths):
    with pytest.raises(matric.InputError, match=r"'a' \(.*'b' \(.* overlap.*--soil a --soil c$"):
        stack(soils(**depths), {})
    assert len(stack(soils(a=depths["a"], c=depths["c"]), {}).soils) == 2


def test_missing_depths_are_asked_for_in_words_that_work():
    given = soils(**{"a": (0, 20), "b c": (None, None)})
    with pytest.raises(matric.InputError, match="No depth is known for 'b c'") as refusal:
        stack(given, {})
    assert shlex.split(str(refusal.value).split("as in: ")[1]) == ["--depth", "b c=20:50"]
    assert span_of(stack(given, {"b c": (20, 50)}).soils[1]) == (20, 50)
    for wrong, cause in (({"z": (0, 1)}, "Unknown soil"), ({"a": (9, 2)}, "top above")):
        with pytest.raises(matric.InputError, match=cause):
            stack(given, wrong)


@slow
@pytest.mark.parametrize(("unit", "cm", "day"), [("cm/day", 1, 1), ("m/s", 0.01, 86400)])
def test_a_hydrus_project_has_each_node_in_its_horizon(awkward, cli, unit, cm, day):
    chosen = ["--k-unit", unit, "--db", awkward]
    done = cli(
        "export", "hydrus-project", "--soil", "steep", "--soil", "Loam", *chosen, "--out", "p"
    )
    assert "gap between 'Loam' (0 to 15 cm) and 'steep' (30 to 45 cm)" in done.err
    nodes = np.loadtxt("p/PROFILE.DAT", skiprows=3, max_rows=47)
    depth, material = -nodes[:, 1] / cm, nodes[:, 3]
    assert (depth[0], depth[-1]) == pytest.approx((0, 45)) and np.diff(depth).max() <= 1
    assert material.tolist() == np.where(depth < 22.501, 1, 2).tolist()
    selector = Path("p/SELECTOR.IN").read_text()
    block = cli("export", "hydrus", "--soil", "Loam", "--soil", "steep", *chosen).out
    assert f"     0\n{block}*** BLOCK C" in selector and "\n 2 1 1\n" in selector
    time, rain = np.loadtxt("p/ATMOSPH.IN", skiprows=9, max_rows=1)[:2]
    assert (time / day, time * rain / cm) == pytest.approx((2, 4))


@slow
def test_a_project_turns_to_tables_for_models_that_cannot_be_mixed(awkward, cli):
    chosen = ["--profile", "pit", "--recommended", "--db", awkward]
    assert "given as tables" in cli("export", "hydrus-project", *chosen, "--out", "p").err
    block = re.search(r"(?s) +hTab1.*?(?=\*\*\* BLOCK C)", Path("p/SELECTOR.IN").read_text())[0]
    assert hydrus_block(block)[0] == 10
    assert Path("p/Mater.in").read_text() == cli("export", "hydrus-table", *chosen).out


@slow
def test_a_folder_is_replaced_only_where_nobody_has_edited_it(awkward):
    def export(**options):
        matric.export("hydrus-project", "p", awkward, soils="Loam", **options)

    export(tabulated=True)
    Path("p/notes.txt").write_text("mine")
    export()
    assert not Path("p/Mater.in").exists() and Path("p/notes.txt").exists()
    Path("p/ATMOSPH.IN").write_text("my weather")
    before = Path("p/SELECTOR.IN").read_text()
    with pytest.raises(matric.InputError, match=r"ATMOSPH\.IN has been edited"):
        export(predicted=True)
    assert Path("p/ATMOSPH.IN").read_text() == "my weather"
    assert Path("p/SELECTOR.IN").read_text() == before


def dssat_layers(text):
    """As DSSAT reads them: each value ends under the end of its header."""
    profiles = []
    for part in text.split("\n*")[1:]:
        header, *rows = [line for line in part[part.index("@  SLB") :].splitlines() if line]
        names = [header[i : i + 6].strip("@ ") for i in range(0, len(header), 6)]
        rows = [row for row in rows if not row.startswith("!")]
        assert all(len(row) == len(header) and set(row[::6]) == {" "} for row in rows)
        profiles.append([dict(zip(names, row.split(), strict=True)) for row in rows])
    return profiles


@slow
def test_dssats_limits_are_the_curves_and_in_order(awkward, cli):
    done = cli("export", "dssat", "--profile", "pit", "--db", awkward)
    (layers,) = dssat_layers(done.out)
    assert [int(layer["SLB"]) for layer in layers] == list(range(15, 136, 15))
    limits = np.array(
        [[layer[name] for name in ("SLLL", "SDUL", "SSAT")] for layer in layers], float
    )
    loam = matric.load_model("Loam", db=awkward)
    assert limits[0] == pytest.approx(loam.theta([15000, 330, 0]), abs=5e-4)
    assert limits.min() > 0 and np.diff(limits).min() > 0.0099
    assert re.search("'steep'.*0.01 apart", done.err) and "placeholders" in done.err
    ks = [float(layer["SSKS"]) for layer in layers[:4]]
    assert ks == pytest.approx(np.array([25, 1, 900, 20000]) / 24, rel=0.002)
    assert (layers[0]["SBDM"], layers[1]["SBDM"]) == ("1.400", "-99")

    text = matric.export("dssat", db=awkward, soils="Loam", field_capacity_cm=100)
    assert float(dssat_layers(text)[0][0]["SDUL"]) == pytest.approx(loam.theta(100), abs=5e-4)


@slow
def test_dssat_holds_an_ensemble_as_profiles_with_names_of_their_own(awkward):
    text = matric.export("dssat", db=awkward, soils=["Loam", "clay"], samples=3)
    assert [len(layers) for layers in dssat_layers(text)] == [2, 2, 2]
    assert len(set(re.findall(r"(?m)^\*(\w{10})  matric", text))) == 3
