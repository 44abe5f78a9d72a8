import os

import pytest
from traitlets.config import Config

from splitlab.app import configure
from splitlab.app.course import RECORD, copy_course, course_folder
from tests.browser.harness import NOTEBOOKS


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    for name in ("a.ipynb", "é.ipynb", "thumbnails/01.png", ".ipynb_checkpoints/a.ipynb"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"first")
    return folder


def contents(folder):
    files = (p for p in folder.rglob("*") if p.is_file() and p.name != RECORD)
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in files}


def test_an_editable_install_serves_the_checkout():
    assert course_folder() == NOTEBOOKS


def test_a_new_version_replaces_only_what_nobody_edited(source, tmp_path):
    copy = tmp_path / "my course"
    assert copy_course(copy, source) == []
    (copy / "a.ipynb").write_bytes(b"mine")
    (copy / "notes.txt").write_bytes(b"notes")
    (copy / "thumbnails/01.png").unlink()
    for name in ("a.ipynb", "é.ipynb"):
        (source / name).write_bytes(b"second")
    for _ in range(2):
        assert copy_course(copy, source) == ["a.ipynb"]
        assert contents(copy) == {
            "a.ipynb": b"mine",
            "é.ipynb": b"second",
            "notes.txt": b"notes",
            "thumbnails/01.png": b"first",
        }


@pytest.mark.parametrize("record", [b"", b"[1]", b"\xff"])
def test_a_damaged_record_loses_no_edit(source, tmp_path, record):
    copy = tmp_path / "copy"
    copy_course(copy, source)
    (copy / "a.ipynb").write_bytes(b"mine")
    (copy / RECORD).write_bytes(record)
    assert copy_course(copy, source) == ["a.ipynb"]
    assert (copy / "a.ipynb").read_bytes() == b"mine"


def test_a_file_is_no_folder(source):
    with pytest.raises(ValueError, match="folder must be a folder"):
        copy_course(source / "a.ipynb", source)


def test_configure_keeps_the_settings_of_a_host(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_PATH", "theirs")
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", "")
    c = Config({"ServerApp": {"jpserver_extensions": {"theirs": True}}})
    configure(c, tmp_path)
    assert c.ServerApp.jpserver_extensions.keys() == {"theirs", "voila", "splitlab.app.extension"}
    assert os.environ["JUPYTER_PATH"].split(os.pathsep)[1:] == ["theirs"]
