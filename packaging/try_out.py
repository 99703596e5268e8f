"""Using each package as a user would: install it, run its self-test, and remove it."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import wine
from benchmarks.synthetic import boat, sea
from bootstrap import run
from tidalgui.studies._jobs import JOBS

_MAX_COMPILED = 10
"""The self-test's rarer studies need a few routines that are not shipped. Without any shipped, it needs over 40."""
_KEYS = (
    r"HKCU\Software\Classes\.tidal",
    r"HKCU\Software\Classes\TidalGUI.Project\shell\open\command",
    r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\TidalGUI",
)


def _require(holds: object, fault: str) -> None:
    if not holds:
        sys.exit(f"The package fails its check: {fault}.")


def _self_test(*command: object, out: Path) -> None:
    said = _said(*command, "selftest", "--out", out)
    _require(len(list(out.rglob("report.pdf"))) == len(JOBS), "a job of the self-test left no report")
    (compiled,) = re.findall(r"Routines compiled: (\d+)", said)
    _require(int(compiled) <= _MAX_COMPILED, "the routines that it ships were not used")
    _other_instruments(*command, out=out)


def _said(*command: object) -> str:
    # Under Wine a program's output must go to a pipe.
    words = list(map(str, command))
    done = subprocess.run(
        words, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace", check=False
    )
    print(done.stdout, done.stderr, sep="", end="", flush=True)
    _require(done.returncode == 0, f"this failed: {' '.join(words)}")
    return done.stdout


def _other_instruments(*command: object, out: Path) -> None:
    """The demo is a velocimeter, so synthetic files try the studies of a profiler on the bed and on a boat."""
    on_the_bed = sea.profiler(sea.Sea(), seed=0, seconds=7200).file()
    for study, value, content, settings in (
        ("vessel", "discharge", boat.recording(boat.Survey(gps=True), 0), ()),
        (
            "rotor",
            "mean_power_density",
            on_the_bed,
            ("--set=rotor.hub_height_m=4", "--set=rotor.diameter_m=2"),
        ),
    ):
        (path := out / f"synthetic {study}.000").write_bytes(content)
        _said(*command, "run", path, "--only", study, *settings, "--no-report", "--out", out / study)
        results = json.loads((out / study / "results.json").read_bytes())
        found = (results["record"]["studies"] | results["segments"][0]["studies"])[study]
        _require(found["values"].get(value, {}).get("value"), f"the study {study} gave no {value}")


def _as_a_stranger(program: Path | str, home: Path) -> None:
    """With nothing on the path. From root, also as an ordinary user with no network."""
    home.chmod(0o777)
    kept = [f"{name}={os.environ[name]}" for name in ("DISPLAY", "XAUTHORITY") if name in os.environ]
    apart = ["unshare", "--net", "setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
    bare = ["env", "-i", "-C", home, f"HOME={home}", "PATH=/nonexistent", "LANG=C.UTF-8", *kept]
    _self_test(*(apart if os.geteuid() == 0 else []), *bare, program, out=home / "results")


def portable_archive(package: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        run("tar", "-xzf", package, "-C", scratch)
        _as_a_stranger(Path(scratch, "TidalGUI", "tidalgui"), Path(scratch))


def debian_package(package: Path) -> None:
    """Only root installs it, and only where TidalGUI is not installed. Otherwise it is run unpacked."""
    with tempfile.TemporaryDirectory() as scratch:
        if os.geteuid() != 0 or Path("/opt/tidalgui").exists():
            run("dpkg-deb", "--extract", package, scratch)
            return _as_a_stranger(Path(scratch, "opt", "tidalgui", "tidalgui"), Path(scratch))
        run("dpkg", "--install", package)
        try:
            _as_a_stranger("/usr/bin/tidalgui", Path(scratch))
        finally:
            run("dpkg", "--purge", "tidalgui")
    _require(not Path("/opt/tidalgui").exists(), "removing it left files behind")


def disk_image(package: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        run("hdiutil", "attach", "-nobrowse", "-mountpoint", mounted := Path(scratch, "image"), package)
        try:
            _self_test(
                mounted / "TidalGUI.app" / "Contents" / "MacOS" / "tidalgui", out=Path(scratch, "results")
            )
        finally:
            run("hdiutil", "detach", "-force", mounted)


def windows_installer(package: Path) -> None:
    """Install, upgrade in place, run both programs and uninstall. Under Wine, in a prefix with no Python."""
    if platform.system() == "Windows":
        start, user = [], Path.home()
    else:
        shutil.rmtree(prefix := wine.HOME / "trying", ignore_errors=True)
        start = wine.command(prefix)
        user = next(path for path in (prefix / "drive_c" / "users").iterdir() if path.name != "Public")
    folder = user / "AppData" / "Local" / "Programs" / "TidalGUI"
    shortcut = (
        user / "AppData" / "Roaming" / "Microsoft" / "Windows" / "Start Menu" / "Programs" / "TidalGUI.lnk"
    )

    def registered() -> list[bool]:
        queries = ([*start, "reg", "query", key] for key in _KEYS)
        return [subprocess.run(query, capture_output=True, check=False).returncode == 0 for query in queries]

    if folder.exists():
        sys.exit(
            "TidalGUI is installed here, and the check would remove it. Uninstall it, or give --no-check."
        )
    run(*start, package, "/S")
    project, outdated = folder / "mine.tidal", folder / "_internal" / "of an earlier release.dll"
    for path in (project, outdated):
        path.write_text("kept?")
    run(*start, package, "/S")
    _require(
        project.exists() and not outdated.exists(), "an upgrade must replace the program and nothing else"
    )
    _require(shortcut.exists() and all(registered()), "the Start menu entry or a registry key is missing")
    for program in ("tidalgui.exe", "tidalgui-window.exe"):
        with tempfile.TemporaryDirectory() as scratch:
            _self_test(*start, folder / program, out=Path(scratch))
    run(*start, folder / "uninstall.exe", "/S")
    # The uninstaller hands over to a copy of itself, and returns at once.
    for _ in range(60):
        if any(registered()):
            time.sleep(1)
    _require(
        list(folder.iterdir()) == [project], "uninstalling must leave the user's project and nothing else"
    )
    _require(
        not shortcut.exists() and not any(registered()), "uninstalling left a shortcut or a registry key"
    )
    shutil.rmtree(folder)


CHECKS = {".exe": windows_installer, ".deb": debian_package, ".gz": portable_archive, ".dmg": disk_image}
