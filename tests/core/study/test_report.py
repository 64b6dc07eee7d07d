"""What a reader gets: the page, the figures and the tables."""

import csv
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

from lbbd_core import InputError, Result
from lbbd_core._plots.convergence import plot_convergence
from lbbd_core._study.runner import Study
from lbbd_core.study import report
from tests.core.study.desk import made_up

STORED = Path(__file__).parents[2] / "stored/v1"
FIGURES = ["ratios", "profile", "proven", "scatter", "gap", "bounds", "time-split"]
NAMES = ["<script>alert(1)</script>", "=1+1", r"_a $\frac$ & 5% |x|", "../東京\x1b[2J"]
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.ids, self.texts = [], [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.texts.append(data)


def svg_texts(path):
    return [text.strip() for text in ElementTree.parse(path).getroot().itertext()]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    results = {(i, s, 0): 1 + NAMES.index(s) for i in NAMES[:2] for s in NAMES}
    results[NAMES[0], NAMES[1], 0] = {"objective": 12, "bound": 12}
    folder = tmp_path_factory.mktemp("awkward")
    report(made_up(folder, results, title=NAMES[0], groups={NAMES[0]: NAMES[:2]}))
    return folder


def test_the_page_is_one_file_with_every_figure_and_the_contradiction_first(awkward):
    page = Page((awkward / "report.html").read_text(encoding="utf-8"))
    assert page.ids[0] == "contradictions" and set(FIGURES) < set(page.ids)
    assert len(set(page.ids)) == len(page.ids)
    assert all(link.startswith("#") for link in page.links)
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert set(NAMES[:3]) < set(page.texts)


def test_names_stay_text_in_figures_and_tables(awkward):
    assert {*NAMES[:3], r"../東京\x1b[2J"} < set(svg_texts(awkward / "profile.svg"))
    with open(awkward / "runs.csv", newline="", encoding="utf-8") as file:
        strategies = {row["strategy"] for row in csv.DictReader(file)}
    assert strategies == {NAMES[0], "'=1+1", *NAMES[2:]}
    latex = (awkward / "ranking.tex").read_text(encoding="utf-8")
    assert r"\_a \$\textbackslash{}frac\$ \& 5\% \textbar{}x\textbar{} & 2/2 & 3.00" in latex
    markdown = (awkward / "ranking.md").read_text(encoding="utf-8")
    assert "<" not in markdown
    assert {len(re.findall(r"(?<!\\)\|", line)) for line in markdown.splitlines()} == {7}


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_a_browser_opens_the_page_and_runs_no_name(awkward, tmp_path):
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom enable-logging=stderr"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}"]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", (awkward / "report.html").as_uri()]
    browser = subprocess.run(
        command, capture_output=True, encoding="utf-8", timeout=600, check=True
    )
    page = Page(browser.stdout)
    assert page.tags.count("svg") == len(FIGURES) and "script" not in page.tags
    assert "Ranking" in page.texts and NAMES[0] in page.texts
    assert ":CONSOLE" not in browser.stderr  # where a broken SVG or a blocked load is reported


@pytest.mark.parametrize(
    "result",
    [None, {"status": "unknown", "objective": None, "bound": None, "gap": None, "seconds": 0}],
)
def test_a_study_with_nothing_to_show_still_gets_its_report(tmp_path, result):
    found = report(made_up(tmp_path, {("i", "a", 0): result}, limit=None))
    assert not any(standing.proven for standing in found.ranking)
    assert "Made up" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_version_1_folder_is_redrawn(tmp_path):
    folder = shutil.copytree(STORED / "study", tmp_path / "study")
    found = report(folder)
    assert {(run["instance"], run["objective"]) for run in found.runs} == {
        ("study-depots.yaml", 305)
    }
    assert {s.strategy: s.proven for s in found.ranking} == {"loop": 2, "tree": 2}
    assert all("seconds" in svg_texts(folder / f"{name}.svg") for name in ("proven", "bounds"))


def test_a_version_1_study_file_is_read(tmp_path):
    manifest = Study(STORED / "study.yaml", tmp_path).plan.manifest
    runs = [(run.strategy, run.seed) for run in manifest.runs]
    assert runs == [("loop", 0), ("loop", 1), ("tree", 0), ("tree", 1)]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('"format": 1', '"format": 2', "needs a later lbbd"),
        ('"key": "', '"key": "../', r"runs\.0\.key"),
        ('"baseline": "loop"', '"baseline": "gone"', "does not describe"),
        ("{", "", "JSON"),
    ],
)
def test_a_later_or_damaged_folder_is_refused(tmp_path, old, new, expected):
    manifest = (STORED / "study/manifest.json").read_text()
    (tmp_path / "manifest.json").write_text(manifest.replace(old, new, 1))
    with pytest.raises(InputError, match=expected):
        report(tmp_path)


def test_one_run_is_plotted_in_the_format_of_its_name(tmp_path):
    result = Result.read(min((STORED / "study/runs").iterdir()))
    plot_convergence(result, tmp_path / "run.svg")
    assert {"bound", "best solution"} < set(svg_texts(tmp_path / "run.svg"))
    plot_convergence(result.model_copy(update={"trace": ()}), tmp_path / "empty.PNG")
    assert (tmp_path / "empty.PNG").read_bytes().startswith(b"\x89PNG")
