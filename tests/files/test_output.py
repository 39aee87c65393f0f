import errno
import os
import signal
from pathlib import Path

import pytest

from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.output import MANIFEST, added_files, check_files, check_folder, whole_folder


def write(writer, out, files, **options):
    with writer(out, **options) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)


def content(folder):
    paths = [path for path in folder.rglob("*") if path.name != MANIFEST]
    return {path.relative_to(folder).as_posix(): path.read_text() if path.is_file() else None for path in paths}


EARLIER = {"a.csv": "old a", "b.csv": "old b"}


@pytest.fixture
def out(tmp_path):
    write(whole_folder, tmp_path / "deep" / "out", EARLIER)
    return tmp_path / "deep" / "out"


def test_a_result_replaces_an_earlier_one_whole(out):
    write(whole_folder, out, {"a.csv": "new", "sub/c.csv": "c"})
    assert content(out) == {"a.csv": "new", "sub": None, "sub/c.csv": "c"}
    write(whole_folder, out, EARLIER)
    assert content(out.parent) == {"out": None, "out/a.csv": "old a", "out/b.csv": "old b"}


@pytest.mark.parametrize(
    ("name", "words"),
    [("notes.txt", "did not write"), ("sub/a.csv", "did not write"), ("a.csv", "changed"), ("case.toml", "a case")],
)
def test_a_users_file_is_never_lost(out, name, words):
    (out / name).parent.mkdir(exist_ok=True)
    (out / name).write_text("mine")
    before = content(out)
    with pytest.raises(UsageError, match=words):
        check_folder(out)
    with pytest.raises(UsageError, match=words):
        write(whole_folder, out, {"a.csv": "new"})
    assert content(out) == before


def test_a_file_saved_while_we_write_is_not_lost(out):
    with pytest.raises(UsageError, match="changed"), whole_folder(out):
        (out / "a.csv").write_text("mine")
    assert content(out) == EARLIER | {"a.csv": "mine"}


def test_a_damaged_manifest_vouches_for_nothing(out):
    (out / MANIFEST).write_text("[")
    with pytest.raises(UsageError, match="did not write"):
        check_folder(out)


def test_a_file_managers_litter_is_not_in_the_way(out):
    (out / ".DS_Store").write_text("x")
    write(whole_folder, out, {"a.csv": "new"})
    assert content(out) == {".DS_Store": "x", "a.csv": "new"}


@pytest.mark.parametrize("writer", [whole_folder, added_files])
@pytest.mark.parametrize(
    ("failure", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Disk full"), UsageError)]
)
def test_a_failure_leaves_things_as_they_were(out, tmp_path, writer, failure, seen):
    for target in (out, tmp_path / "new" / "folder"):
        with pytest.raises(seen), writer(target) as folder:
            (folder / "a.csv").write_text("half")
            raise failure
    assert content(out) == EARLIER
    assert not (tmp_path / "new").exists()


def before_rename(monkeypatch, number, action):
    rename, calls = Path.rename, []

    def counted(source, target):
        calls.append(source)
        if len(calls) == number:
            action()
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", counted)


@pytest.mark.parametrize("number", range(1, 6))
def test_a_file_that_another_program_holds_undoes_the_swap(out, monkeypatch, number):
    def locked():
        raise PermissionError(errno.EACCES, "In use")

    before_rename(monkeypatch, number, locked)
    with pytest.raises(UsageError, match="In use"):
        write(whole_folder, out, {"a.csv": "new"})
    assert content(out) == EARLIER
    check_folder(out)


def test_ctrl_c_waits_for_the_swap(out, monkeypatch):
    before_rename(monkeypatch, 3, lambda: signal.raise_signal(signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with pytest.raises(KeyboardInterrupt):
        write(whole_folder, out, {"a.csv": "new"})
    signal.signal(signal.SIGINT, handler)
    assert content(out) == {"a.csv": "new"}


def test_the_working_folder_stays_where_it_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for text in ("first", "second"):
        write(whole_folder, ".", {"a.csv": text})
        assert Path("a.csv").read_text() == text


def test_a_link_to_the_folder_is_followed_and_kept(out, tmp_path):
    (tmp_path / "link").symlink_to(out)
    write(whole_folder, tmp_path / "link", {"a.csv": "new"})
    assert (tmp_path / "link").is_symlink()
    assert content(out) == {"a.csv": "new"}


def test_a_link_in_the_folder_is_the_users(out, tmp_path):
    (out / "a.csv").rename(tmp_path / "kept.csv")
    (out / "a.csv").symlink_to(tmp_path / "kept.csv")
    with pytest.raises(UsageError, match="changed"):
        check_folder(out)


@pytest.mark.parametrize("name", ["a.csv", "a.csv/below"])
def test_a_file_in_the_way(out, name):
    with pytest.raises(UsageError, match="in the way"):
        check_folder(out / name)


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() == 0, reason="permissions do not bind this user")
def test_an_unwritable_parent_is_refused_up_front(tmp_path):
    (tmp_path / "locked").mkdir(mode=0o500)
    with pytest.raises(UsageError, match="Cannot write"):
        check_folder(tmp_path / "locked" / "a" / "b")


def test_a_case_replaces_nothing(out):
    with pytest.raises(UsageError, match="not empty"):
        write(whole_folder, out, {"case.toml": ""}, is_case=True)


def test_added_files_stand_beside_the_users_and_replace_only_ours(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write(added_files, tmp_path, {"model.nl": "1", "point/a": "1", "point/b": "1"})
    write(added_files, tmp_path, {"point/a": "2"})
    write(added_files, tmp_path, {"model.nl": "2"})
    expected = {"notes.txt": "mine", "model.nl": "2", "point": None, "point/a": "2"}
    assert content(tmp_path) == expected
    with pytest.raises(UsageError, match=r"notes\.txt"):
        check_files(tmp_path, ["model.nl", "notes.txt"])
    with pytest.raises(UsageError, match=r"notes\.txt"):
        write(added_files, tmp_path, {"model.nl": "3", "notes.txt": "ours"})
    assert content(tmp_path) == expected


def test_results_within_a_folder_of_ours_are_ours_too(out):
    write(whole_folder, out / "point", {"a.csv": "1"})
    write(whole_folder, out, {"a.csv": "new"})
    assert content(out) == {"a.csv": "new"}
