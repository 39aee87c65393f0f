"""Past the limits the refusal is clear, and needs little memory."""

import os
import subprocess
import sys
import zipfile

import pytest

MEMORY_CAP_BYTES = 2 * 1024**3
HEADER = "id,from,to,length_m,diameter_m\n"
SCRIPT = f"""
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY_CAP_BYTES}, {MEMORY_CAP_BYTES}))
from retrofit_pyomo import CaseError, load_case
for folder in sys.argv[1:]:
    try:
        print(load_case(folder))
    except CaseError as error:
        print(error.problems[0])
"""


def sparse(size):
    def write(path):
        path.write_text(HEADER)
        os.truncate(path, size)

    return write


def packed(part):
    def write(path):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(part, b" " * 30_000_000)

    return write


def text(make):
    return lambda path: path.write_text(make())


EXCESSES = [
    ("pipes.csv", sparse(2_100_000_000), "the limit is 2,000 MB"),
    ("pipes.csv", sparse(1_900_000_000), "not text"),
    ("pipes.csv", text(lambda: HEADER + "p,a,b,1,0.1\n" * 100_001), "may have 100,000 rows"),
    ("pipes.csv", text(lambda: "a" * 11_000_000), "may have 10,000,000 characters"),
    ("pipes.csv", text(lambda: "id," * 200_000), "may have 101,000 columns"),
    ("pipes.csv", text(lambda: HEADER + '"' + "a\n" * 200_000), "does not close"),
    ("pipes.csv", lambda path: path.write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256))), "not text"),
    ("pipes.csv", lambda path: os.mkfifo(path), "a folder or a device"),
    ("pipes.csv", packed("xl/styles.xml"), "too large once unpacked"),
    ("case.toml", sparse(5_000_000), "the limit is 1 MB"),
    ("case.toml", text(lambda: "a = " + "[" * 400_000), "nested too deeply"),
    ("case.toml", text(lambda: "a = " + "{a=" * 50 + "1" + "}" * 50), "nested too deeply"),
    ("case.toml", text(lambda: "a." * 400_000 + "a = 1"), "hundreds of dots"),
    ("case.toml", text(lambda: "format = 0x" + "f" * 100_000), "too many digits"),
]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
def test_refusals_under_a_memory_cap(cases, tmp_path):
    folders = [tmp_path / str(number) for number in range(len(EXCESSES))]
    for folder, (file, write, _) in zip(folders, EXCESSES, strict=True):
        folder.mkdir()
        for path in (cases / "village").iterdir():
            write(folder / file) if path.name == file else (folder / path.name).write_bytes(path.read_bytes())
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # its threads reserve address space for each core
    run = subprocess.run([sys.executable, "-c", SCRIPT, *folders], capture_output=True, text=True, env=environment)
    assert run.stderr == ""
    for line, (file, _, words) in zip(run.stdout.splitlines(), EXCESSES, strict=True):
        assert line.startswith(file)
        assert words in line
