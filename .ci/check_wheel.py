"""Builds the wheel, installs it with no extras away from the checkout, and does the main job there."""

import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def run(*command: str | Path) -> None:
            subprocess.run(command, cwd=folder, check=True)

        run(sys.executable, "-m", "build", "--outdir", "dist", Path(__file__).resolve().parents[1])
        venv.create(folder / "venv", with_pip=True)
        programs = folder / "venv" / "bin"
        run(programs / "pip", "install", "--quiet", *folder.glob("dist/*.whl"))
        for example in ("starter", "market-town"):
            run(programs / "retrofit", "new", example, "--example", example)
            run(programs / "retrofit", "solve", example, "--out", "result")
            summary = json.loads((folder / "result" / "summary.json").read_text(encoding="utf-8"))
            if summary["status"] != "optimal" or not (folder / "result" / "report.html").is_file():
                sys.exit(f"The installed wheel did not solve {example}.")


if __name__ == "__main__":
    main()
