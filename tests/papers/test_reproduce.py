"""The command and its page. The experiments run in full only once, in the fixture `command`."""

import io
import json
import re
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

import splitlab as sl
from splitlab.papers import EXPERIMENTS, VERDICTS, reproduce
from splitlab.papers.experiments.findings import close, first_below, lasting_below, verdict

PAGE = (Path(__file__).parents[2] / "docs" / "papers.md").read_text(encoding="utf-8")
NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"


def cells(table):
    return [line.split(" | ") for line in table.strip().splitlines()]


def same_measurement(page, ours):
    """Equal words. Another machine may round the last digit, or move a count by 2 %."""
    if re.split(NUMBER, page) != re.split(NUMBER, ours):
        return False
    for pair in zip(re.findall(NUMBER, page), re.findall(NUMBER, ours), strict=True):
        one, other = (float(number.replace(",", "")) for number in pair)
        decimals = len(pair[0].partition(".")[2])
        if abs(one - other) > (1.01 * 10**-decimals if decimals else max(1, 0.02 * one)):
            return False
    return True


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """One full run, in a terminal that knows only ASCII."""
    seen = SimpleNamespace(folder=tmp_path_factory.mktemp("papers"), results=[], progress=[])

    def watched(experiment):
        def run(_):
            reports = []
            result = experiment.run(lambda done, total: reports.append(done / total))
            seen.results.append((experiment, result))
            seen.progress.append(reports)
            return result

        return replace(experiment, _run=run)

    out, err = (io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True) for _ in range(2))
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
        patch.setattr(reproduce, "EXPERIMENTS", [*map(watched, EXPERIMENTS)])
        patch.chdir(seen.folder)
        seen.code = reproduce.main([])
    seen.out, seen.err = out.buffer.getvalue().decode(), err.buffer.getvalue().decode()
    return seen


def test_the_full_run(command):
    """One test, so that parallel workers do not each repeat the run."""
    assert command.code == 0
    assert command.err.count(f"/{len(EXPERIMENTS)}] ") == len(EXPERIMENTS)
    assert command.out.count("verdict: ") == len(reproduce.records(command.results))
    for reports in command.progress:
        assert reports == sorted(reports)
        assert reports[-1] == 1

    folder, table = command.folder / "reproduction", reproduce.table(command.results)
    assert table in (folder / "table.md").read_text(encoding="utf-8")
    figures = list(folder.glob("*.png"))
    assert len(figures) == len(EXPERIMENTS)
    for figure in figures:
        with Image.open(figure) as image:
            coloured = np.ptp(np.asarray(image.convert("RGB")), axis=-1) > 80
        assert coloured.sum() > 500, f"{figure.name} shows no curve"

    page = PAGE.partition("## Findings\n")[2].partition("\n## ")[0]
    for theirs, ours in zip(cells(page), cells(table), strict=True):
        if len(ours) > 1:
            assert same_measurement(theirs.pop(3), measured := ours.pop(3)), measured
        assert theirs == ours, "copy the findings from reproduction/table.md to docs/papers.md"


def test_the_page_states_the_rules_and_names_every_algorithm():
    assert reproduce.rules() in PAGE
    for paper in (
        sl.papers.guo_wang,
        sl.papers.matsushita,
        sl.papers.zheng_guo,
        sl.papers.kaewyong,
    ):
        assert [name for name in paper.__all__ if not re.search(rf"`{name}\b", PAGE)] == []


@pytest.mark.parametrize(
    ("ours", "same"),
    [
        ("19,808 at 0.021", True),
        ("21,000 at 0.020", False),
        ("19,724 at 0.023", False),
        ("19,724 by 0.020", False),
    ],
)
def test_the_comparison_with_the_page_can_fail(ours, same):
    assert same_measurement("19,724 at 0.020", ours) == same


@pytest.fixture
def quick(monkeypatch, tmp_path):
    monkeypatch.setattr(reproduce, "EXPERIMENTS", EXPERIMENTS[-1:])
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_json_writes_no_files(quick, capsys):
    assert reproduce.main(["--json"]) == 0
    out, err = capsys.readouterr()
    [record] = json.loads(out)
    assert list(record) == ["paper", "item", "printed", "measured", "verdict"]
    assert record["verdict"] == "differs"
    assert "Kaewyong" in err
    assert out.isascii()
    assert not any(quick.iterdir())


def test_output_makes_its_folder_and_keeps_other_files(quick):
    folder = quick / "a" / "ü b"
    assert reproduce.main(["--output", str(folder)]) == 0
    (folder / "mine.txt").write_text("keep", encoding="utf-8")
    assert reproduce.main(["--output", str(folder)]) == 0
    assert sorted(path.suffix for path in folder.iterdir()) == [".md", ".png", ".txt"]


def test_an_unusable_output_is_refused_before_the_work(quick, capsys):
    (quick / "file").write_text("keep", encoding="utf-8")
    assert reproduce.main(["--output", "file"]) == 2
    assert capsys.readouterr().err.startswith("splitlab reproduce: cannot write to --output file")


@pytest.mark.parametrize(
    ("argv", "code"), [(["--help"], 0), (["--jsn"], 2), (["--json", "--output", "x"], 2)]
)
def test_usage(quick, capsys, argv, code):
    with pytest.raises(SystemExit) as exit_:
        reproduce.main(argv)
    assert exit_.value.code == code
    assert "usage: splitlab reproduce" in "".join(capsys.readouterr())
    assert not any(quick.iterdir())


@pytest.mark.parametrize("experiment", EXPERIMENTS, ids=lambda e: f"{e.paper}, {e.item}")
def test_an_experiment_can_be_cancelled_and_its_cases_run(experiment):
    def cancel(done, total):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        experiment.run(cancel)
    assert experiment.cases()
    for problem, method in experiment.cases().values():
        assert np.isfinite(sl.solve(problem, method, 3, tol=0, max_iter=2).x).all()


def test_the_rules_for_a_verdict():
    reproduced, same_trend, differs, undecided = VERDICTS
    assert verdict([True, True], matches=True) == reproduced == "reproduced"
    assert verdict([True, True]) == same_trend == "same trend"
    assert verdict([False, False], matches=True) == differs == "differs"
    assert verdict([True, False], matches=True) == verdict([]) == undecided
    assert close([104, 10], [100, 10])
    assert not close([106, 10], [100, 10])


def test_a_first_hit_and_a_lasting_hit():
    values = np.array([3, 0.5, 2, 0.5, 0.1])
    assert (first_below(values, 1), lasting_below(values, 1)) == (2, 4)
    assert (first_below(values, 9), lasting_below(values, 9)) == (1, 1)
    assert first_below(values, 0.1) == lasting_below(values[:3], 1) == np.inf


def test_importing_the_papers_loads_nothing_heavy():
    heavy = "{'matplotlib', 'scipy', 'sympy'}"
    code = f"import sys, splitlab.papers.reproduce; sys.exit(len({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
