"""The study that fits the long-memory spectrum model, and weighs it against von Kármán and Kaimal."""

from tidalgui.studies import dissipation
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.spectrum_model.figures import live as live
from tidalgui.studies.spectrum_model.findings import CLEARLY as CLEARLY
from tidalgui.studies.spectrum_model.findings import NAMES as NAMES
from tidalgui.studies.spectrum_model.findings import run as run
from tidalgui.studies.spectrum_model.settings import Parameters as Parameters
from tidalgui.studies.study import Study

STUDY = Study(
    "spectrum_model",
    "Spectrum model",
    Parameters,
    run=run,
    live=live,
    standard=False,
    family="Design",
    uses=(DETRENDING, SEPARATION, dissipation.STUDY),
    summary="A spectrum of u with long memory, beside von Kármán and Kaimal.",
    method=(
        "The covariance model of Cheng, Jetti, Neary, Ostoja-Starzewski and Chamorro (2025, Sci. Rep.), "
        "with D = 2 − γα/2 and H = 1 − γβ/2. The recipe follows that paper's six steps, and tends to "
        "read H high. The direct fit maximises Whittle's likelihood with a white noise floor. H is the "
        "multifractal study's long-memory H, and is held in the fit where it shows memory; γ is 2 "
        "unless the spectrum clearly says less, and the band of any waves is left out. "
        "The IEC forms take the measured σ and integral time. "
        "Shares compare σ within the fitted band, without noise. The penalty is the Bayesian information "
        "criterion above that of the best model."
    ),
)
