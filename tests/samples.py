"""Fetch the public instrument files that the tests read: python -m tests.samples

`samples.tsv` names each by its repository on GitHub, its commit and its SHA-256. Each keeps its own licence, and
none is part of TidalGUI.
"""

import csv
import hashlib
import sys
from http.client import HTTPException
from pathlib import Path
from urllib.parse import quote
from urllib.request import urlopen

LIST = Path(__file__).with_name("samples.tsv")
FOLDER = Path(__file__).resolve().parents[1] / "build" / "samples"
HOST = "https://github.com"


def listed(path=LIST):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def is_whole(content, sample):
    return hashlib.sha256(content).hexdigest() == sample["sha256"]


def fetch(samples, folder, host):
    """Bring each sample that `folder` lacks, and return a line for each that could not be had."""
    failures = []
    for sample in samples:
        path = folder / sample["file"]
        if path.is_file() and is_whole(path.read_bytes(), sample):
            continue
        address = f"{host}/{sample['repository']}/raw/{sample['commit']}/{quote(sample['path'])}"
        try:
            with urlopen(address, timeout=60) as response:
                content = response.read()
        except (OSError, HTTPException) as error:
            failures.append(f"{address}: {error}")
            continue
        if not is_whole(content, sample):
            failures.append(f"{address}: its SHA-256 is not the listed one, so it was not kept")
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        print(f"{sample['file']} ({sample['licence']})", flush=True)
    return failures


if __name__ == "__main__":
    if failures := fetch(listed(), FOLDER, HOST):
        sys.exit("\n".join((*failures, "Run this again to try those alone.")))
    print(f"All the samples are in {FOLDER}.")
