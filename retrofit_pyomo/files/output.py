"""Writing that loses nothing: output appears whole or not at all, and replaces only what we wrote ourselves.

Each folder that we write holds a manifest with the hash of every file that we put there. A file that is not in it, or
no longer matches it, is the user's.
"""

import hashlib
import json
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from retrofit_pyomo.errors import UsageError

MANIFEST = ".retrofit-files.json"
_STAGE_PREFIX = ".retrofit-tmp-"
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}  # left by file managers in any folder that is looked at
_ELSEWHERE = "Choose another folder"


def check_folder(out: Path | str, is_case: bool = False) -> None:
    """Refuses now what `whole_folder` would refuse after the work is done."""
    folder = _writable_place(out)
    with _explained(out):
        if folder.is_dir() and "case.toml" in map(str.casefold, _entries(folder)):
            raise UsageError(f"{out} holds a case, and a case is never overwritten. {_ELSEWHERE}.")
        files = [name for name in _files(folder) if Path(name).name not in (MANIFEST, *_LITTER)]
        if is_case and files:
            raise UsageError(f"{out} is not empty: it holds {_some(files)}. A case needs a new or an empty folder.")
        _refuse_foreign(folder, files, out)


def check_files(folder: Path | str, names: Iterable[str]) -> None:
    """Refuses now what `added_files` would refuse, for files or sub-folders of these names."""
    place = _writable_place(folder)
    with _explained(folder):
        _refuse_foreign(place, [file for name in names for file in _files(place, name)], folder)


@contextmanager
def whole_folder(out: Path | str, is_case: bool = False) -> Iterator[Path]:
    """Yields an empty folder to fill, whose content then takes the place of what we wrote to `out` before.

    A case is the user's to edit from then on, so it gets no manifest, and nothing of ours will replace it.
    """
    check_folder(out, is_case)
    with _explained(out), _staging(Path(out).resolve()) as stage:
        folder, new = stage.parent, stage / "new"
        yield new
        check_folder(out, is_case)  # the user may have saved something there in the meantime
        if not is_case:
            _write_manifest(new, _hashes(new))
        _swap(stage, [name for name in _entries(folder) if name not in _LITTER])


@contextmanager
def added_files(folder: Path | str) -> Iterator[Path]:
    """Yields an empty folder to fill, whose files and sub-folders then join those in `folder`, all or none."""
    with _explained(folder), _staging(_writable_place(folder)) as stage:
        place, new = stage.parent, stage / "new"
        yield new
        names = _entries(new)
        check_files(folder, names)
        kept = {name: digest for name, digest in _read_manifest(place).items() if name.split("/")[0] not in names}
        _write_manifest(new, kept | _hashes(new))
        _swap(stage, [name for name in (*names, MANIFEST) if os.path.lexists(place / name)])


def _writable_place(out: Path | str) -> Path:
    with _explained(out):
        try:
            folder = Path(out).resolve()
        except (RuntimeError, ValueError) as error:
            raise UsageError(f"{out} is not a usable path ({error}). {_ELSEWHERE}.") from None
        existing = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
        if not existing.is_dir():
            raise UsageError(f"{existing} is in the way: it is not a folder. {_ELSEWHERE}.")
        probe = existing / f"{_STAGE_PREFIX}{secrets.token_hex(4)}"
        probe.mkdir()  # permissions don't tell of a read-only disk or a Windows share
        probe.rmdir()
    return folder


@contextmanager
def _explained(out: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UsageError(
            f"Cannot write to {out}: {error.strerror or error}. What was there is unchanged. "
            f"{_ELSEWHERE}, free some space, or close the program that has a file there open."
        ) from error


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A scratch folder inside the target: so on its disk, and the target itself, maybe a shell's own, never moves."""
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    stage = folder / f"{_STAGE_PREFIX}{secrets.token_hex(4)}"
    try:
        (stage / "new").mkdir(parents=True)
        yield stage
    finally:
        with _uninterrupted():
            shutil.rmtree(stage / "new", ignore_errors=True)
            for path in (stage / "old", stage, *made):
                with suppress(OSError):  # only if it is empty
                    path.rmdir()


def _swap(stage: Path, outgoing: list[str]) -> None:
    """Moves the old entries out and the new ones in, by renames, which need no space. A failure moves all back."""
    folder, new, old = stage.parent, stage / "new", stage / "old"
    for name in _files(new):
        with (new / name).open("r+b") as stream:
            os.fsync(stream.fileno())  # some disks say only now that they are full
    old.mkdir()
    moves = [(folder / name, old / name) for name in outgoing]
    moves += [(new / name, folder / name) for name in _entries(new)]
    done = []
    with _uninterrupted():
        try:
            for source, target in moves:
                source.rename(target)
                done.append((source, target))
        except BaseException:
            for source, target in reversed(done):
                target.rename(source)
            raise
        shutil.rmtree(old, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds Ctrl-C and a polite kill back until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    handlers = {number: handler for number, handler in handlers.items() if handler is not None}
    for number in handlers:
        signal.signal(number, lambda caught, _: received.append(caught))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


def _entries(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith(_STAGE_PREFIX))


def _files(folder: Path, name: str = "", most: int = 100_000) -> list[str]:
    """All at or below `name` that is not a folder with content. Links are not followed."""
    found: list[str] = []
    waiting = [name] if os.path.lexists(folder / name) else []
    while waiting and len(found) < most:  # a home folder is refused as surely after these as after all
        name = waiting.pop()
        path = folder / name
        if path.is_dir() and not path.is_symlink():
            waiting += [f"{name}/{entry}" if name else entry for entry in reversed(_entries(path))]
        else:
            found.append(name)
    return found


def _refuse_foreign(folder: Path, files: list[str], out: Path | str) -> None:
    manifest = cache(_read_manifest)

    def recorded(name: str) -> set[str]:
        """What the manifests of the folders above a file say of it."""
        digests = (
            manifest(folder / above).get(Path(name).relative_to(above).as_posix()) for above in Path(name).parents
        )
        return set(filter(None, digests))

    digests = {name: recorded(name) for name in files if Path(name).name not in (MANIFEST, *_LITTER)}
    if foreign := [name for name in digests if not digests[name]]:
        raise UsageError(f"{out} holds {_some(foreign)}, which retrofit did not write. {_ELSEWHERE}, or move that.")
    if edited := [name for name in digests if _hash(folder / name) not in digests[name]]:
        raise UsageError(f"{out} holds {_some(edited)}, changed since retrofit wrote it. {_ELSEWHERE}, or move that.")


def _some(names: list[str]) -> str:
    return ", ".join(map(repr, names[:3])) + (" and more" if len(names) > 3 else "")


def _hash(path: Path) -> str:
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _hashes(folder: Path) -> dict[str, str]:
    return {name: _hash(folder / name) for name in _files(folder) if Path(name).name != MANIFEST}


def _read_manifest(folder: Path) -> dict[str, str]:
    """A manifest that is missing or damaged vouches for nothing."""
    try:
        return {name: str(digest) for name, digest in json.loads((folder / MANIFEST).read_bytes())["sha256"].items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _write_manifest(folder: Path, hashes: dict[str, str]) -> None:
    (folder / MANIFEST).write_text(json.dumps({"sha256": hashes}, indent=1, sort_keys=True), encoding="utf-8")
