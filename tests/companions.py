"""Simulated studies of the four further paradigms, and data set II of BCI Competition III as it is described."""

from functools import partial

import numpy as np
from scipy import io

from facecar.acquisition.settings import CHANNELS, AmplifierSettings
from facecar.acquisition.synthetic_eeg import SyntheticEeg, Wave
from facecar.analysis.cohort import Cohort, for_each_participant
from facecar.analysis.computing.runner import Runner
from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.outputs import replacing_outputs
from facecar.analysis.participant_steps import analyse_participant
from facecar.analysis.readers import bci_competition
from facecar.analysis.recipe import recipe_for
from facecar.analysis.results import results_of
from facecar.offscreen import write_sitting
from facecar.participant import Participant
from facecar.settings import SETTINGS
from facecar.stimuli.face_set import write_face_set
from facecar.stimuli.picture_set import placeholders, write_picture_set
from facecar.study import Study
from tests.studies import textures

MIDLINE = ["Fz", "Cz", "Pz", "EOG"]
SMALL_CAP = ["Fp1", "Fp2", "F1", "F2", "Fz", "C3", "Cz", "C4", "P3", "Pz", "P4", "PO7", "PO8", "O1", "O2", "T7", "EOG"]
FEELINGS = ("calm", "positive", "negative")
BRIEF_TRIALS = {"runs": 1, "pictures": 2, "picture_s": 2, "cross_s": 0.5, "dark_s": 0}
BRIEF_EPOCHS = {"window_s": (-0.5, 4)}
MATRIX = np.array([list(row) for row in ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")])


def companion_study(folder, paradigm, people=0, **sections):
    """With so many simulated sittings."""
    sections["simulation"] = {"rate_hz": 200, "channels": SMALL_CAP, **sections.get("simulation", {})}
    study = Study.create(folder, SETTINGS[paradigm].model_validate(sections))
    if paradigm == "concealed":
        write_face_set(textures(3), study.stimuli, "textures")
    if paradigm == "emotion":
        write_picture_set(placeholders(FEELINGS, study.settings.task.pictures), study.stimuli, "placeholders")
    for number in range(1, people + 1):
        write_sitting(study, Participant(f"{number:02d}"))
    return study


def results_for(study, settings=None, jobs=1):
    """Without the report, which takes longer than the rest."""
    settings = settings or study.settings.analysis
    recipe = recipe_for(settings, {})
    with replacing_outputs(study.folder / "results") as draft, reproducibly(), Runner(jobs=jobs) as runner:
        work = partial(analyse_participant, recipe, settings, draft, False)
        cohort = for_each_participant([study.recordings(simulated=True)], settings, runner, work)
        assert not cohort.failures, cohort.failures
        return results_of(Cohort({name: one.measures for name, one in cohort.done.items()}), recipe, settings, runner)


def competition_variables(text, repetitions=15, seed=0, size_uv=8.0):
    """Each flash is 24 samples on and 18 off, and the first begins at a character's first sample."""
    rng, length = np.random.default_rng(seed), 12 * 42 * repetitions + 234
    eeg, codes = SyntheticEeg(AmplifierSettings(rate_hz=240), 0, take=seed), np.zeros((len(text), length), np.float32)
    types, signal = codes.copy(), np.empty((len(text), length, 64), np.float32)
    names = bci_competition.CHANNELS.split()
    for number, letter in enumerate(text):
        (row,), (column,) = np.nonzero(letter == MATRIX)
        for place, code in enumerate(np.concatenate([rng.permutation(12) + 1 for _ in range(repetitions)])):
            codes[number, 42 * place :][:24] = code
            if code in (column + 1, row + 7):
                types[number, 42 * place :][:24] = 1
                eeg.evoke((eeg.samples_made + 42 * place) / 240, Wave("P300", 350, 55, size_uv, ("Cz", "Pz")))
        block = eeg.next_block(length)
        block -= block.mean(axis=0)
        # The simulated cap lacks a few of these, which get noise.
        signal[number] = np.transpose(
            [block[:, CHANNELS.index(n)] if n in CHANNELS else rng.normal(0, 7, length) for n in names]
        )
    return {
        "Signal": signal,
        "Flashing": np.sign(codes),
        "StimulusCode": codes,
        "StimulusType": types,
        "TargetChar": text,
    }


def write_competition(folder, train, test, **options):
    folder.mkdir(exist_ok=True)
    io.savemat(folder / "Subject_A_Train.mat", competition_variables(train, **options))
    unlabelled = competition_variables(test, **options, seed=1)
    io.savemat(
        folder / "Subject_A_Test.mat", {name: unlabelled[name] for name in ("Signal", "Flashing", "StimulusCode")}
    )
    (folder / "true_labels_a.txt").write_text(test + "\n")
    return folder
