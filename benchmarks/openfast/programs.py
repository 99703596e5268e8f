"""Running TurbSim, InflowWind and AeroDyn, on their own example inputs with a few values changed."""

import re
import resource
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.contract import Floats

RM1_HUB_M, RM1_DIAMETER_M, RM1_DEPTH_M, RM1_RPM = 30.0, 20.0, 50.0, 11.5


def with_values(text: str, values: dict[str, object]) -> str:
    """An input file, whose lines are each a value, its name and a comment."""
    for name, value in values.items():
        line = rf"^[^\n]*?\s{re.escape(name)}\s+-[^\n]*$"
        text, count = re.subn(line, f"{value}  {name}  - changed", text, count=1, flags=re.M)
        if not count:
            raise KeyError(f"The example has no line for {name}.")
    return text


def run(program: str, path: Path) -> float:
    """Returns the CPU seconds that it took."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([program, path.name], cwd=path.parent, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{program} failed on {path}:\n{done.stdout[-2000:]}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


@dataclass(frozen=True)
class Programs:
    openfast: Path
    rosco: Path
    """Checkouts of the two repositories."""
    folder: Path
    """Where the programs work."""

    def _example(self, module: str, name: str) -> str:
        return (self.openfast / "docs/source/user" / module / "examples" / name).read_text("utf-8")

    def turbsim(self, **values: object) -> tuple[bytes, float]:
        """The `.bts` file, and the CPU seconds."""
        path = self.folder / "turbsim.inp"
        path.write_text(with_values(self._example("turbsim", "TurbSim.inp"), values))
        seconds = run("turbsim", path)
        return path.with_suffix(".bts").read_bytes(), seconds

    def inflowwind(self, input_name: str, points_m: Floats, steps: int, step_s: float) -> Floats:
        """The velocity by component, point and step, at `points_m`, whose rows are x, y and z."""
        np.savetxt(self.folder / "points.txt", points_m, delimiter=",")
        values = {
            "IfWFileName": f'"{input_name}"',
            "NumTSteps": steps - 1,
            "DT": step_s,
            "PointsFile": "true",
            "PointsFileName": '"points.txt"',
            "WindGrid": "false",
        }
        path = self.folder / "inflowwind.inp"
        path.write_text(with_values(self._example("inflowwind", "inflowwind_driver_example.inp"), values))
        run("inflowwind_driver", path)
        lines = (self.folder / "points.Velocity.dat").read_text().splitlines()
        rows = np.loadtxt([line for line in lines if re.match(r"\s+-?\d", line)])
        return rows[:, 4:7].reshape(-1, len(points_m), 3).T[..., :steps]

    def rm1(self, input_name: str, duration_s: float) -> dict[str, Floats]:
        """AeroDyn's outputs for the rigid RM1 rotor, at a steady speed on a tower that stands on the bed."""
        source = self.rosco / "Examples/Test_Cases/MHK_RM1"
        shutil.copytree(source / "Airfoils", self.folder / "Airfoils", dirs_exist_ok=True)
        blade = (source / "MHK_RM1_AeroDyn15_Blade.dat").read_text().splitlines()
        heading = self._example("aerodyn", "ad_blade_example.dat").splitlines()[4:6]
        # Version 5 has columns for buoyancy and added mass. They are zero, which leaves the flow's loads alone.
        nodes = [" ".join(line.split()[:7]) + 9 * " 0" for line in blade[6:] if line.strip()]
        (self.folder / "MHK_RM1_AeroDyn15_Blade.dat").write_text(
            "\n".join([*blade[:4], *heading, *nodes, ""])
        )
        text = (source / "MHK_RM1_Floating_AeroDyn15.dat").read_text()
        text = re.sub(r"^.*\sBuoyancy\s+-.*\n", "", text, count=1, flags=re.M)
        tower = "".join(f"{z} 3 0.5 0.1 0 0 0\n" for z in (0, 10, 20, RM1_HUB_M - 1.2))
        text = re.sub(r"(^TwrElev.*\n.*\n)(.*\n){4}", rf"\g<1>{tower}", text, flags=re.M)
        text = text[: text.index('"TwN1Fbx"')] + '"B1FldMy"\n"RtFldFxh"\n"RtFldPwr"\n"RtVAvgxh"\nEND\n'
        values = {"CavitCheck": False, "NacArea": "0, 0, 0", "VolHub": 0, "VolNac": 0, "SumPrint": False}
        (self.folder / "aerodyn.dat").write_text(with_values(text, values))
        driver = {
            "MHK": 1,
            "AnalysisType": 1,
            "TMax": duration_s,
            "DT": 0.1,
            "AeroFile": '"aerodyn.dat"',
            "KinVisc": 1.06e-6,
            "SpdSound": 1500,
            "WtrDpth": RM1_DEPTH_M,
            "CompInflow": 1,
            "InflowFile": f'"{input_name}"',
            "NumBlades(1)": 2,
            "HubRad(1)": 1,
            "HubHt(1)": RM1_HUB_M,
            "Overhang(1)": -4.91,
            "ShftTilt(1)": 0,
            "Precone(1)": 0,
            "Twr2Shft(1)": 1.2,
            "BaseMotionType(1)": 0,
            "RotSpeed(1)": RM1_RPM,
            "BldPitch(1)": 0,
            "NumCases": 0,
            "OutFileFmt": 1,
        }
        path = self.folder / "rm1.dvr"
        text = with_values(self._example("aerodyn", "ad_driver_example.dvr"), driver)
        path.write_text(re.sub(r"(^HWndSpeed.*\n.*\n)(\s+\d.*\n)+", r"\g<1>", text, flags=re.M))
        run("aerodyn_driver", path)
        lines = path.with_suffix(".out").read_text().splitlines()
        first = next(number for number, line in enumerate(lines) if line.split()[:1] == ["Time"])
        return dict(zip(lines[first].split(), np.loadtxt(lines[first + 2 :]).T, strict=True))
