"""Everything that an analyst can set. Times are in seconds from the stimulus."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, TypeVar

from pydantic import AfterValidator, BaseModel, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from facecar.acquisition.sensors import Choices


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] < pair[1]:
        raise ValueError("the first number must be below the second")
    return pair


_OPPOSITES = (
    ("bad_channels", "good_channels"),
    ("remove_components", "keep_components"),
    ("reject_epochs", "keep_epochs"),
)
Range = Annotated[tuple[float, float], AfterValidator(_ascending)]


def bare_id(participant: str) -> str:
    return participant.lower().removeprefix("sub-")


class Section(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False):
    unused: ClassVar[tuple[str, ...]] = ()
    """Inherited settings that mean nothing here. They are neither written nor accepted."""

    @model_validator(mode="after")
    def _without_unused(self) -> Self:
        if given := sorted(self.model_fields_set & set(self.unused)):
            raise ValueError(f"this paradigm has no use for `{given[0]}`; remove it")
        return self

    @model_serializer(mode="wrap")
    def _only_used(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in dump(self).items() if name not in self.unused}

    @property
    def used(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in self.unused}


Narrowed = TypeVar("Narrowed", bound=Section)


def _only(section: Narrowed, names: Sequence[str]) -> Narrowed:
    narrowed = section.model_copy()
    for field, value in vars(section).items():
        if inner := [name.partition(".")[2] for name in names if name.startswith(f"{field}.")]:
            vars(narrowed)[field] = _only(value, inner)
        elif field not in names:
            del vars(narrowed)[field]
    return narrowed


def _names_an_epoch(text: str) -> str:
    if not re.fullmatch(r"\d+:\d+", text):
        raise ValueError('write an epoch as "run:trial", such as "1:17"')
    return text


EpochName = Annotated[str, AfterValidator(_names_an_epoch)]
ModelName = Literal["xdawn", "lda", "svm-selected", "svm", "rbf", "svm-genetic"]


class ReadingSettings(Section):
    """For files that do not explain themselves. Most need none of this."""

    stream: str = ""
    """Of several EEG streams in an XDF file: its name or source id, with @computer after it if need be."""
    marker_stream: str = ""
    """Likewise, the one marker stream to read. Empty reads them all."""
    onsets: Literal["triggers", "log"] = "triggers"
    """Of a facecar sitting. "triggers" moves each onset to its trigger, where the amplifier recorded those."""
    labels: tuple[str, ...] = ()
    """A label for every channel of the file, or for every electrode, in its order and in place of its own."""
    rename: dict[str, str] = {}
    """New labels for some channels, by label or number: { EXG1 = "EOG", 12 = "Cz" }."""
    unit: Literal["recorded", "V", "mV", "uV", "nV"] = "recorded"
    """The unit of the samples. "recorded" takes the file's, or infers one from the EEG's size and says so."""
    ignore: tuple[str, ...] = ()
    """Channels to leave out, by label or number. A star stands for any text: ["Counter", "CQ_*", "17"]."""
    montage: str = ""
    """A cap that MNE knows, such as "biosemi64", or a file of positions. Empty takes the recording's own positions."""
    event_source: str = ""
    """The one source of events to use, by its name in `facecar inspect`. Empty goes by the manual's order."""
    event_column: str = ""
    """The column of an events table, or the channel of a marker stream, that holds the codes. Empty looks for it."""
    event_rows: dict[str, str] = {}
    """Only events with these values in their other columns become trials: { trial_type = "stimulus" }."""
    trigger_mask: int = Field(default=0, ge=0, lt=2**32)
    """The lines of a trigger channel that carry the codes: 255 for the lowest eight. 0 works them out."""
    file_pattern: str = ""
    """How paths name people, where the usual spellings do not: "{participant}_day{session}*". Also {task} and {run}."""
    people_table: str = ""
    """Or a table with the columns `file` and `participant`, and perhaps `session`, `task` and `run`."""
    task: str = ""
    """Of files of several tasks, the one to analyse."""

    @property
    def choices(self) -> Choices:
        """Of the body's signals that are read too."""
        return {}


class ChannelSettings(Section):
    """Bad channels. Flat and railed ones are always found, and stay out of the reference and ICA."""

    interpolate: bool = False
    """Also treat noisy channels as bad, and rebuild all bad ones from the rest. Otherwise noisy ones are only named."""
    noisy_times: float = Field(default=5.0, gt=1)
    """A channel is noisy when it is typically this many times larger than the median channel."""
    least_correlation: float = Field(default=0.4, ge=0, le=1)
    """Or, in a dense cap, when it typically correlates less than this with every other channel."""
    most_spoiled: float = Field(default=0.25, gt=0, le=1)
    """A channel is bad if it alone would reject more than this share of the epochs. 1 keeps every channel."""


class FilterSettings(Section):
    """Steps 1 to 4: resampling, reference, mean removal and elliptic filters, run forward and backward."""

    resample_hz: float = Field(default=500.0, ge=100)
    """Faster recordings are resampled to this rate. Slower ones keep theirs."""
    average_reference_from: int = Field(default=16, ge=2)
    """The average reference needs this many good EEG channels. With fewer, the recorded one stays."""
    highpass_hz: float = Field(default=0.5, ge=0.01, le=10)
    """Edge of the high-pass filter."""
    highpass_order: int = Field(default=5, ge=1, le=12)
    """Its order."""
    mains_hz: float = Field(default=50.0, ge=15, le=70)
    """The mains frequency: 50, or 60 in most of the Americas."""
    mains_half_width_hz: float = Field(default=1.0, gt=0, le=10)
    """The band-stop filter's edges lie this far to each side."""
    mains_order: int = Field(default=6, ge=2, le=24, multiple_of=2)
    """Its order."""
    ripple_db: float = Field(default=0.1, gt=0, le=3)
    """Pass-band ripple of both filters. 1 dB would cost up to 21% of amplitude."""
    stop_db: float = Field(default=40.0, ge=10, le=120)
    """Their stop-band attenuation."""


class IcaSettings(Section):
    """Step 5: removing blinks and heartbeat by independent component analysis."""

    method: Literal["picard", "multicombi", "infomax"] = "picard"
    """The thesis used "multicombi", and the speller study "infomax". Both are slower."""
    wavelet: bool = False
    """Wavelet-enhanced ICA: take only the outlying wavelet coefficients out of every component, and none whole."""
    from_channels: int = Field(default=16, ge=2)
    """ICA needs this many good EEG channels. With fewer, epochs with blinks are rejected instead."""
    correlation: float = Field(default=0.6, gt=0, le=1)
    """A component is removed when its |r| with EOG or ECG is above this."""
    max_iterations: int = Field(default=500, ge=1)
    """The report says when ICA had not converged by then."""


class EpochSettings(Section):
    """Steps 6 to 8: cutting epochs and rejecting some."""

    is_whole_trial: ClassVar[bool] = False
    """Whether a marker within an epoch belongs to that trial, and gets no epoch of its own."""

    window_s: Range = (-1.05, 1.95)
    """The epoch."""
    baseline_s: Range = (-0.2, 0.0)
    """Each channel's mean over this span is subtracted."""
    amplitude_uv: float = Field(default=1000.0, gt=0)
    """Epochs that go beyond plus or minus this are rejected."""
    improbability_z: float = Field(default=5.0, gt=0)
    """The starting threshold of EEGLAB's automatic rejection."""
    most_per_round: float = Field(default=0.05, gt=0, le=1)
    """That rule raises its threshold rather than reject this share of the epochs at once."""
    blink_uv: float = Field(default=100.0, ge=0)
    """Only without ICA: epochs whose smoothed signal spans more than this are rejected. 0 keeps them."""
    eog_uv: float = Field(default=0.0, ge=0)
    """Likewise for the EOG. 0 does not look at it."""
    blink_window_s: Range = (-0.2, 0.8)
    """Where both are checked."""
    reject_wrong_duration: bool = False
    """Leave out the epochs whose image was up for more or fewer frames than planned."""


class Comparison(NamedTuple):
    name: str
    channels: tuple[str, ...]
    window_s: tuple[float, float]
    search_s: tuple[float, float]
    is_positive: bool

    @property
    def sign(self) -> str:
        return "positive" if self.is_positive else "negative"


class ErpSettings(Section):
    """The comparison of the first class with the second. Fix these before looking at the data."""

    compare: Literal["N170", "P300"] = "N170"
    """The component that is compared. The P300 goes by p300_channels and p300_s alone."""
    lowpass_hz: float = Field(default=30.0, ge=5)
    """Smoothing for ERPs, the blink check and the decoder. Saved epochs and features are not smoothed."""
    channels: tuple[str, ...] = Field(default=("TP9", "TP10", "PO7", "P8"), min_length=1)
    """The N170 is measured on the mean of those of these that were recorded."""
    n170_s: Range = (0.13, 0.2)
    """Where the N170 is measured."""
    search_s: Range = (0.1, 0.3)
    """Where the most negative difference is sought. Its p allows for the search."""
    p300_channels: tuple[str, ...] = Field(default=("Pz", "CPz", "POz"), min_length=1)
    """The P300 is measured on the mean of those of these that were recorded."""
    p300_s: Range = (0.3, 0.6)
    """Where it is measured."""
    cluster_s: Range = (0.0, 0.8)
    """What the cluster test covers, at every channel."""
    cluster_p: float = Field(default=0.01, gt=0, lt=1)
    """A point joins a cluster when its own two-sided p is below this."""

    @property
    def comparison(self) -> Comparison:
        if self.compare == "P300":
            return Comparison(self.compare, self.p300_channels, self.p300_s, self.p300_s, is_positive=True)
        return Comparison(self.compare, self.channels, self.n170_s, self.search_s, is_positive=False)


class FeatureSettings(Section):
    """The features of each epoch and channel."""

    channels: tuple[str, ...] = Field(
        default=("O1", "O2", "PO3", "PO4", "PO7", "PO8", "T7", "T8", "TP9", "TP10", "P7", "P8"), min_length=1
    )
    """Features are computed at those of these that were recorded."""
    window_s: Range = (0.1, 0.2)
    """What they are computed from, or of the thesis's 26 the first 18. The start counts, the end does not."""
    histogram_bins: int = Field(default=32, ge=2, le=10000)
    """Bins of the amplitude histogram, whose entropy is a feature."""


class DecodingSettings(Section):
    """Telling the classes apart from single epochs."""

    window_s: Range = (0.0, 0.8)
    """What the decoder sees of an epoch."""
    end_with_answers_s: float = Field(default=0.3, gt=0)
    """In a task with key presses the window ends here at the latest, or the decoder could read the finger."""
    blocks: int = Field(default=5, ge=2, le=100)
    """With fewer than three runs, the epochs are split into this many contiguous blocks instead."""
    groups: int = Field(default=4, ge=2, le=1000)
    """Pictures, and participants, are dealt into this many groups, of which one at a time stays unseen."""
    models: tuple[ModelName, ...] = ("xdawn", "lda", "svm-selected", "svm", "rbf")
    """What runs beside the headline model: any of xdawn, lda, svm-selected, svm, rbf and svm-genetic."""
    refits: int = Field(default=19, ge=4, le=100000)
    """Shuffles for the models that are trained anew for each. With 19, p is at least 0.05."""
    refits_each: int = Field(default=4, ge=1, le=100000)
    """The same for each member of a group. Their combinations give the group's p all `permutations`."""
    thesis_channels: tuple[str, ...] = Field(default=("TP9", "TP10"), min_length=1)
    """Whose features "svm" and "rbf" see."""
    svm_most_epochs: int = Field(default=5000, ge=100)
    """An SVM's cost grows with the square of its training epochs. Of more than this, it takes so many."""
    rbf_centres: int = Field(default=520, ge=2, le=10000)
    """The RBF network's centres. It takes at most a quarter as many as it has training epochs."""


class GeneticSettings(Section):
    """Genetic selection of features. It sees only each fold's training epochs."""

    population: int = Field(default=20, ge=2, le=2000)
    """Subsets of features in a generation."""
    generations: int = Field(default=50, ge=1, le=10000)
    """How often they are bred."""
    crossover: float = Field(default=1.0, ge=0, le=1)
    """The chance that a child mixes its two parents."""
    mutation: float = Field(default=0.01, ge=0, le=1)
    """The chance that any one feature is switched in a child."""


class Overrides(Section):
    """The analyst's decisions about one participant. They win over the automatic rules."""

    bad_channels: tuple[str, ...] = ()
    good_channels: tuple[str, ...] = ()
    decomposition: str = ""
    remove_components: tuple[int, ...] = ()
    keep_components: tuple[int, ...] = ()
    reject_epochs: tuple[EpochName, ...] = ()
    keep_epochs: tuple[EpochName, ...] = ()

    @model_validator(mode="after")
    def _are_consistent(self) -> Self:
        for one, other in _OPPOSITES:
            first, second = ({str(item).lower() for item in getattr(self, name)} for name in (one, other))
            if both := first & second:
                raise ValueError(f"{', '.join(sorted(both))} is in both {one} and {other}; take it out of one")
        return self


class AnalysisSettings(Section):
    """The analysis."""

    paradigm: ClassVar[str] = "facecar"

    seed: int = Field(default=0, ge=0, lt=2**32)
    """Seeds ICA, the splits, the classifiers and the permutations."""
    permutations: int = Field(default=999, ge=19, le=100000)
    """Shuffles behind each p. The smallest possible p is 1 / (permutations + 1)."""
    lag_ms: Literal["recorded"] | Annotated[float, Field(ge=-1000, le=1000)] = "recorded"
    """How late the stimulus was after its logged marker. "recorded" takes each recording's own lag, if it has one."""
    reading: ReadingSettings = ReadingSettings()
    channels: ChannelSettings = ChannelSettings()
    filters: FilterSettings = FilterSettings()
    ica: IcaSettings = IcaSettings()
    epochs: EpochSettings = EpochSettings()
    erp: ErpSettings = ErpSettings()
    features: FeatureSettings = FeatureSettings()
    decoding: DecodingSettings = DecodingSettings()
    genetic: GeneticSettings = GeneticSettings()
    overrides: dict[str, Overrides] = {}
    """By participant. The report shows what to write, under "Review the components"."""

    @property
    def has_erps(self) -> bool:
        return "erp" not in self.unused

    def only(self, *names: str) -> Self:
        """With nothing but these, such as "ica" or "erp.lowpass_hz". To read another raises AttributeError."""
        return _only(self, names)

    def overrides_for(self, participant: str) -> Overrides:
        found = [one for name, one in self.overrides.items() if bare_id(name) == bare_id(participant)]
        return found[0] if found else Overrides()

    @model_validator(mode="before")
    @classmethod
    def _over_own_defaults(cls, given: Any) -> Any:
        """A section that is given in part keeps this paradigm's defaults for the rest."""
        if not isinstance(given, dict):
            return given
        defaults = {
            name: one.default.used for name, one in cls.model_fields.items() if isinstance(one.default, Section)
        }
        return {name: defaults.get(name, {}) | one if isinstance(one, dict) else one for name, one in given.items()}

    @model_validator(mode="after")
    def _windows_are_usable(self) -> Self:
        first, last = self.epochs.window_s
        windows = {
            "epochs.baseline_s": self.epochs.baseline_s,
            "epochs.blink_window_s": self.epochs.blink_window_s,
            "erp.n170_s": self.erp.n170_s,
            "erp.search_s": self.erp.search_s,
            "erp.p300_s": self.erp.p300_s,
            "erp.cluster_s": self.erp.cluster_s,
            "features.window_s": self.features.window_s,
            "decoding.window_s": self.decoding.window_s,
            "decoding.end_with_answers_s": (self.decoding.window_s[0], self.decoding.end_with_answers_s),
        }
        windows = windows if self.has_erps else {"epochs.baseline_s": self.epochs.baseline_s}
        if outside := [name for name, (start, end) in windows.items() if start < first or end > last]:
            raise ValueError(f"{', '.join(outside)} must lie within epochs.window_s, {first:g} to {last:g} seconds")
        for name, (start, end) in windows.items():
            if end - start < 0.0299:
                raise ValueError(f"{name} must leave a window of at least 0.03 seconds")
        if len({bare_id(name) for name in self.overrides}) < len(self.overrides):
            raise ValueError("overrides names one participant twice; join the two")
        if last - first > 60:
            raise ValueError("epochs.window_s is in seconds, and may span 60 at most")
        return self
