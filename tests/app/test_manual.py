import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import matric
from support.reading import EXAMPLES

DOCS = EXAMPLES.parent
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(sh|sql|python)\n(.*?)^```", page.read_text())


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
@pytest.mark.slow
def test_the_examples_run(page, cli, duckdb_store):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        elif language == "sql":
            assert len(matric.query(code)), code
        else:
            for line in code.replace("\\\n", "").splitlines():
                if not line.startswith("#"):
                    assert cli(*shlex.split(line)[1:]).out, line


@pytest.mark.slow
def test_the_tutorial_says_what_its_commands_print(cli):
    shutil.copy(EXAMPLES / "lab_sheet.csv", ".")
    page = DOCS / "tutorial.md"
    assert "--suction-unit" in cli("ingest", "lab_sheet.csv", status=2).err
    commands = [line for _, code in blocks(page) for line in code.splitlines()]
    results = [cli(*shlex.split(line)[1:]) for line in commands]
    printed = Path("lab_sheet.csv").read_text() + "".join(one.err + one.out for one in results)
    for shown in re.findall(r"(?ms)^```text\n(.*?)^```", page.read_text()):
        assert shown in printed
    table = pd.read_excel("parameters.xlsx", engine="calamine")
    assert table.n_points.tolist() == [8, 9] and "alpha_per_kpa_ci_low" in table
    assert Path("pit.png").read_bytes().startswith(b"\x89PNG")
    assert "Bt" in Path("pit-hydrus/README.txt").read_text()


def test_the_generated_parts_are_up_to_date():
    filled = runpy.run_path(str(DOCS / "generate.py"))["filled"]
    assert [page.name for page in PAGES if filled(page.read_text()) != page.read_text()] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text()):
            headings = re.findall(
                r"(?m)^#+ (.*)", (page.parent / (target or page.name)).read_text()
            )
            anchors = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
            assert anchor in anchors, f"{page.name}: {target}#{anchor}"


def test_the_example_of_a_new_model_needs_only_its_definition(monkeypatch):
    names = {}
    exec(blocks(DOCS / "architecture.md")[0][1], names)
    monkeypatch.setitem(matric.hydraulics.registry.MODELS, "weibull", names["WEIBULL"])
    true = matric.model("weibull", theta_r=0.05, theta_s=0.4, h_0=80, k=1.6, ks=9)
    h = [0, 10, 30, 60, 100, 150, 300]
    fit = matric.fit(h, true.theta(h), "weibull", conductivity=(h, true.conductivity(h)))
    assert fit.parameters == pytest.approx(dict(true.parameters), rel=1e-4)


def test_the_readme_shows_the_prediction_that_it_makes(capsys):
    exec(blocks(PAGES[0])[0][1], {})
    assert f"```text\n{capsys.readouterr().out}```" in PAGES[0].read_text()
