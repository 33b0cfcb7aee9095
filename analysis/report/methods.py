"""A methods paragraph, from the settings that were used and what really happened to the data."""

from collections.abc import Callable, Iterator

from facecar.analysis.computing.version import versions
from facecar.analysis.decoding import splits
from facecar.analysis.decoding.evaluation import IN_TIME
from facecar.analysis.participant import Participant
from facecar.analysis.preprocessing import epoching
from facecar.analysis.preprocessing.filtering import can_filter_mains
from facecar.analysis.report.wording import listed, span_ms
from facecar.analysis.results import Results
from facecar.analysis.separation.decomposition import METHOD_NAMES


def methods_paragraph(results: Results) -> str:
    parts = (_data, _filters, _ica, _epochs, *((_statistics, _decoding) if results.settings.has_erps else ()), _own)
    used = versions()
    software = (
        f"The analysis used facecar {used['facecar']}, MNE-Python {used['mne']}, scikit-learn {used['scikit-learn']} "
        f"and pyRiemann {used['pyriemann']}, with seed {results.settings.seed}."
    )
    return " ".join([*(sentence for part in parts for sentence in part(results)), software])


def _range(results: Results, value: Callable[[Participant], float]) -> str:
    low, high = (pick(map(value, results.participants)) for pick in (min, max))
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _whose(results: Results, holds: Callable[[Participant], object]) -> str | None:
    """Empty for everyone, and None for nobody."""
    count, everyone = sum(bool(holds(one)) for one in results.participants), len(results.participants)
    return None if not count else "" if count == everyone else f" in {count} of the {everyone} participants"


def _data(results: Results) -> Iterator[str]:
    yield (
        f"{'SIMULATED ' if results.simulated else ''}EEG of {len(results.participants)} participant(s) was analysed "
        f"({_range(results, lambda one: one.cleaning.info['nchan'])} channels, recorded at "
        f"{_range(results, lambda one: one.cleaning.recorded_rate)} Hz)."
    )
    if results.failures:
        yield f"{len(results.failures)} more could not be analysed."
    if (whose := _whose(results, lambda person: person.trigger_timings)) is not None:
        timings = [timing for person in results.participants for timing in person.trigger_timings]
        returned = sum(timing.returned for timing in timings)
        stimuli = sum(timing.stimuli for timing in timings)
        yield (
            f"Stimulus onsets were aligned to hardware triggers{whose}; {returned} of {stimuli} pulses were recorded"
            + ("." if returned == stimuli else ", and the other onsets were moved by the neighbouring trials' offset.")
        )
    if (whose := _whose(results, lambda one: one.lags)) is not None:
        lags = listed(dict.fromkeys(f"{lag.median_ms:.1f}" for one in results.participants for lag in one.lags), 4)
        yield f"Stimulus onsets were corrected for a lag of {lags} ms{whose}."


def _filters(results: Results) -> Iterator[str]:
    rules = results.settings.filters
    if (
        whose := _whose(results, lambda person: person.cleaning.recorded_rate > person.cleaning.info["sfreq"])
    ) is not None:
        yield f"Signals were resampled to {rules.resample_hz:g} Hz{whose}."
    if bad := sum(len(person.cleaning.bad_channels) for person in results.participants):
        rebuilt = sum(len(person.cleaning.interpolated) for person in results.participants)
        yield f"In all, {bad} bad channel(s) were left out" + (
            f", and {rebuilt} of them interpolated by spherical splines after cleaning." if rebuilt else "."
        )
    whose = _whose(results, lambda person: person.cleaning.average_reference)
    yield "The recorded reference was kept." if whose is None else f"The EEG was referenced to its average{whose}."
    if (whose := _whose(results, lambda person: person.cleaning.came_as_epochs)) is not None:
        yield f"The input was epochs{whose}, which were not resampled, filtered or decomposed any further."
    if (filtered := _whose(results, lambda person: not person.cleaning.came_as_epochs)) is None:
        return
    whose = _whose(
        results,
        lambda person: not person.cleaning.came_as_epochs and can_filter_mains(person.cleaning.info["sfreq"], rules),
    )
    mains = (
        f" and a band-stop at {rules.mains_hz:g} ± {rules.mains_half_width_hz:g} Hz (order {rules.mains_order}){whose}"
    )
    yield (
        f"Channel means were subtracted, and a high-pass at {rules.highpass_hz:g} Hz (order {rules.highpass_order})"
        f"{filtered}{'' if whose is None else mains} ran forward and backward (elliptic, "
        f"{rules.ripple_db:g} dB ripple, {rules.stop_db:g} dB attenuation)."
    )


def _ica(results: Results) -> Iterator[str]:
    rules, whose = results.settings.ica, _whose(results, lambda one: one.cleaning.ica.components)
    if whose is None:
        yield "No ICA was run."
        return
    found = [component for one in results.participants for component in one.cleaning.ica.components]
    if rules.wavelet:
        yield (
            f"Each independent component ({METHOD_NAMES[rules.method]}){whose} was cleaned by zeroing its db3 wavelet "
            "coefficients above σ√(2 ln N), with σ = median |W| / 0.6745 for each level and minute."
        )
        yield from [f"On review, {n} component(s) were removed whole." for n in [sum(c.is_removed for c in found)] if n]
        return
    references = listed(sorted({one.follows for one in found if one.is_removed and not one.by_analyst}))
    yield (
        f"Independent components ({METHOD_NAMES[rules.method]}){whose} were removed if they correlated with an eye or "
        f"heart signal at |r| > {rules.correlation:g} ({_range(results, lambda one: len(one.cleaning.ica.removed))} "
        f"per participant; matched to {references})."
    )
    if changed := sum(one.by_analyst for one in found):
        yield f"On review, that decision was reversed for {changed} component(s)."


def _epochs(results: Results) -> Iterator[str]:
    rules, fates = results.settings.epochs, results.trials["fate"]
    whose = _whose(results, lambda one: rules.blink_uv and not one.cleaning.ica.handles_blinks)
    eyes = f" (any EOG, {rules.eog_uv:g} µV)" if rules.eog_uv else ""
    blinks = f", or if they spanned over {rules.blink_uv:g} µV{eyes} from {span_ms(rules.blink_window_s)}{whose}"
    yield (
        f"Epochs ran from {span_ms(rules.window_s)}, with a baseline from {span_ms(rules.baseline_s)}. They were "
        f"rejected beyond ±{rules.amplitude_uv:g} µV{'' if whose is None else blinks}, and then by EEGLAB's "
        f"improbability rule, starting at {rules.improbability_z:g} standard deviations."
    )
    spared = sum(len(results.settings.overrides_for(one.name).keep_epochs) for one in results.participants)
    if spared or (fates == epoching.BY_ANALYST).any():
        yield f"On review, {(fates == epoching.BY_ANALYST).sum()} epoch(s) were rejected and {spared} exempted."
    if rules.reject_wrong_duration:
        yield "Epochs whose image had the wrong duration were dropped."
    if "correct" in results.trials:
        yield "Epochs with a wrong or missing answer were dropped."
    unit = "flashes" if "flash" in results.trials else "trials"
    yield f"Of {len(fates)} {unit}, {(fates == epoching.KEPT).sum()} remained."


def _statistics(results: Results) -> Iterator[str]:
    settings, erp = results.settings, results.settings.erp
    yield f"ERPs were smoothed at {erp.lowpass_hz:g} Hz."
    if controls := len(results.participants) - len(results.compared):
        yield f"The {controls} control participant(s) were left out of the class comparisons and their decoding."
    if contrast := results.contrast:
        yield (
            f"{' and '.join(results.recipe.classes[:2]).capitalize()} were compared at {listed(contrast.channels)} by "
            f"a t-test over {contrast.unit} of the mean from {span_ms(erp.comparison.window_s)}, and by a permutation "
            f"test of the most {erp.comparison.sign} difference from {span_ms(erp.comparison.search_s)}."
        )
    if any((one.peaks["component"] == "P300").any() for one in results.participants):
        yield f"The P300 was the maximum from {span_ms(erp.p300_s)}."
    if test := results.cluster_test:
        yield (
            f"A cluster permutation test over {test.unit} covered {test.t.shape[1]} channels from "
            f"{span_ms(erp.cluster_s)} (points with p < {erp.cluster_p:g}, summed t, {test.permutations} permutations)."
        )
    if len(results.factor_tests):
        yield "Accuracy and median reaction time each entered a 2×2 repeated-measures ANOVA."
    if (tests := results.feature_tests) and (counts := tests.counts()):
        yield (
            f"At {listed(tests.friedman['channel'].unique())}, {tests.friedman['feature'].nunique()} features were "
            f"tested for normality (Lilliefors) and "
            f"between {listed(count.comparison for count in counts)} (Friedman, with {tests.unit} as blocks and "
            f"Benjamini–Hochberg correction{', followed by Dunn–Šidák tests' if len(tests.pairwise) else ''}); the "
            f"{'' if results.chapter else 'shape '}features used {span_ms(settings.features.window_s)}."
        )


def _decoding(results: Results) -> Iterator[str]:
    if not (headline := results.headline):
        return
    yield (
        f"The decoder, fixed beforehand, combined a matched filter, ridge LDA and band covariances in tangent space. "
        f"It saw {span_ms(headline.window_s)} and was evaluated within each participant ({headline.scheme}), without "
        f"training epochs that overlapped a test epoch; p comes from retraining on {headline.score.shuffles} shuffles."
    )
    if others := list(dict.fromkeys(one.model for one in results.decodings if one.model != headline.model)):
        yield f"Further models were {listed(others)}."
    most = results.settings.decoding.svm_most_epochs
    if any("SVM" in name for name in others) and (results.trials["fate"] == epoching.KEPT).sum() > most:
        yield f"An SVM was trained on at most {most} epochs, spread evenly over its training set."
    if any("genetic" in name for name in others):
        rules = results.settings.genetic
        yield (
            f"Genetic selection (population {rules.population}, {rules.generations} generations, crossover "
            f"{rules.crossover:g}, mutation {rules.mutation:g}) maximised the mean of both classes' accuracies with "
            "LDA on held-out thirds of each training set."
        )
    kinds = dict.fromkeys(one.kind for one in results.decodings if one.kind != IN_TIME)
    if unseen := [kind for kind in kinds if kind in (splits.UNSEEN_IMAGES, splits.UNSEEN_PEOPLE)]:
        yield f"Models were also tested on {listed(unseen)}, in up to {results.settings.decoding.groups} groups."
    if len(kinds) > len(unseen):
        yield "Shuffled splits, which can leak, are given for comparison only."
    yield "Scaling, selection and tuning used training epochs alone; preprocessing ran once, blind to the classes."


def _own(results: Results) -> Iterator[str]:
    yield from results.chapter.methods if results.chapter else ()
