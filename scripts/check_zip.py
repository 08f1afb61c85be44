#!/usr/bin/env python3
"""Hold a ZIP to the rules of the QGIS plugin repository, and list what it would refuse.

It needs bandit and detect-secrets, which are in scripts/requirements/current.txt.
"""

from __future__ import annotations

import argparse
import configparser
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from zipfile import ZipFile

MAX_BYTES = 25_000_000
REQUIRED_FILES = ("__init__.py", "metadata.txt", "LICENSE")
REQUIRED_FIELDS = ("name", "description", "about", "version", "qgisMinimumVersion", "author")
#: The repository wants these too, and only the publisher can supply them.
PUBLISHER_FIELDS = {
    "email": r"[^@\s]+@\S+",
    **dict.fromkeys(("homepage", "repository", "tracker"), r"https?://\S+"),
}


def layout_problems(archive: ZipFile) -> Iterator[str]:
    names = archive.namelist()
    folder = names[0].split("/")[0]
    if Path(archive.filename).stat().st_size > MAX_BYTES:
        yield f"The ZIP is larger than {MAX_BYTES:,} bytes."
    if not re.fullmatch(r"[A-Za-z]\w+", folder, re.ASCII):
        yield f"The top folder, {folder}, is not a Python name."
    yield from (f"{name} is missing." for name in REQUIRED_FILES if f"{folder}/{name}" not in names)
    for entry in archive.infolist():
        name, parts = entry.filename, PurePosixPath(entry.filename).parts
        if parts[0] != folder or ".." in name:
            yield f"{name} is outside the top folder."
        if ".pyc" in name or any(
            part[0] == "." or part in ("__pycache__", "__MACOSX") for part in parts
        ):
            yield f"{name} is hidden or generated."
        if not entry.is_dir() and entry.external_attr >> 16 & 0o111:
            yield f"{name} is marked as executable."
        if b"\0" in archive.read(entry) and not name.endswith((".png", ".qm")):
            yield f"{name} is binary."


def read_metadata(archive: ZipFile) -> Mapping[str, str]:
    """Read it as the repository does: case matters, and a bare % is an error."""
    folder = archive.namelist()[0].split("/")[0]
    parser = configparser.ConfigParser()
    parser.optionxform = str
    parser.read_string(archive.read(f"{folder}/metadata.txt").decode("utf-8"))
    return dict(parser.items("general"))


def metadata_problems(archive: ZipFile, publishing: bool) -> Iterator[str]:
    try:
        fields = read_metadata(archive)
    except (KeyError, UnicodeDecodeError, configparser.Error) as error:
        yield f"metadata.txt cannot be read: {error}"
        return
    yield from (f"metadata.txt lacks {name}." for name in REQUIRED_FIELDS if not fields.get(name))
    if "/" in fields.get("author", ""):
        yield "The author's name holds a slash."
    if fields.get("icon") not in (name.partition("/")[2] for name in archive.namelist()):
        yield "The icon that metadata.txt names is missing."
    for name, pattern in PUBLISHER_FIELDS.items():
        if (publishing or fields.get(name)) and not re.fullmatch(pattern, fields.get(name, "")):
            yield f"metadata.txt needs a valid {name}."


def scan(folder: str, *command: str) -> dict:
    done = subprocess.run(
        [sys.executable, "-m", *command], cwd=folder, capture_output=True, text=True
    )
    if not done.stdout:
        raise SystemExit(f"{command[0]} did not run: {done.stderr}")
    return json.loads(done.stdout)


def security_problems(archive: ZipFile) -> Iterator[str]:
    """Run the two scans whose findings block a version."""
    with tempfile.TemporaryDirectory() as folder:
        archive.extractall(folder)
        bandit = scan(folder, "bandit", "--quiet", "--ignore-nosec", "-f", "json", "-r", ".")
        # Verifying would send whatever looks like a key to the service that it seems to be for.
        secrets = scan(folder, "detect_secrets", "scan", "--all-files", "--no-verify")
    for error in bandit["errors"]:
        yield f"{error['filename']}: {error['reason']}"
    for each in bandit["results"]:
        yield f"{each['filename']}:{each['line_number']}: {each['test_id']} {each['issue_text']}"
    for name, findings in secrets["results"].items():
        yield from (f"{name}:{each['line_number']}: {each['type']}" for each in findings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path)
    parser.add_argument("--publishing", action="store_true", help="demand the publisher's fields")
    arguments = parser.parse_args()
    with ZipFile(arguments.zip) as archive:
        problems = [
            *layout_problems(archive),
            *metadata_problems(archive, arguments.publishing),
            *security_problems(archive),
        ]
    if problems:
        raise SystemExit("\n".join(problems))
    print(f"{arguments.zip.name} keeps to the plugin repository's rules.")


if __name__ == "__main__":
    main()
