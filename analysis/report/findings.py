"""The main results in sentences, worded by what the numbers support."""

from facecar.analysis.chapter import Finding
from facecar.analysis.decoding.evaluation import IN_TIME, Decoding
from facecar.analysis.preprocessing.epoching import KEPT
from facecar.analysis.report.wording import listed, p_text, signed, span_ms
from facecar.analysis.results import Results
from facecar.analysis.statistics.contrast import Contrast
from facecar.analysis.statistics.ranks import ALPHA

_FEW_EPOCHS = 30


def findings(results: Results) -> list[Finding]:
    own = results.chapter.findings if results.chapter else []
    of_erps = (_difference, _recovery, _clusters, _features, _decoding, _published_model)
    parts = (*(of_erps if results.settings.has_erps else ()), _behaviour, _epochs)
    return [one for one in (_failures(results), *own, *(part(results) for part in parts)) if one]


def _failures(results: Results) -> Finding | None:
    if not results.failures:
        return None
    return Finding(f"{listed(results.failures)} could not be analysed.", "The notes say why. The rest went on without.")


def _difference(results: Results) -> Finding:
    contrast, erp = results.contrast, results.settings.erp.comparison
    if contrast is None:
        return Finding(
            f"The {erp.name} was not compared.",
            f"That needs two classes with two clean epochs each, at {listed(erp.channels)}.",
        )
    first, second = results.recipe.classes[:2]
    peak, window, where = contrast.peak, contrast.mean_difference, ", ".join(contrast.channels)
    reliable = contrast.peak_p < ALPHA
    claim = (
        f"The response to {first} is more {erp.sign} than to {second}: "
        f"{signed(peak.amplitude_uv)} µV at {peak.latency_ms:.0f} ms."
        if reliable
        else f"The search for a more {erp.sign} response to {first} than to {second} finds nothing reliable."
    )
    evidence = (
        f"At {where}, {first} minus {second} is {'highest' if erp.is_positive else 'lowest'} at "
        f"{peak.latency_ms:.0f} ms ({signed(peak.amplitude_uv)} µV; "
        f"{p_text(contrast.peak_p)}, allowing for the search from {span_ms(erp.search_s)}). "
        f"Its mean over the {erp.name} window, {span_ms(erp.window_s)}, is {signed(window.mean_uv)} µV "
        f"(95% CI {signed(window.low_uv)} to {signed(window.high_uv)}; {p_text(window.p)}). {_basis(contrast)}"
    )
    if reliable and peak.latency_ms > erp.window_s[1] * 1000:
        evidence += " The peak is late for an N170. A delay in the screen or the amplifier would do that."
    return Finding(claim, evidence)


def _basis(contrast: Contrast) -> str:
    if contrast.unit == "participants":
        limit = " So few cannot reach p < 0.05 in the search." if 0.5 ** contrast.counts[0] >= ALPHA else ""
        return f"The tests count {contrast.counts[0]} participants.{limit}"
    return f"The tests count {contrast.counts[0]} and {contrast.counts[1]} epochs, so they speak of one person only."


def _recovery(results: Results) -> Finding | None:
    found = [
        one for person in results.participants for one in person.recovery if one.label == results.recipe.classes[0]
    ]
    if not found:
        return None
    latency = sum(one.found.latency_ms for one in found) / len(found)
    amplitude = sum(one.found.amplitude_uv for one in found) / len(found)
    return Finding(
        f"The simulated {found[0].label} N170 comes back at {latency:.0f} ms with {signed(amplitude)} µV.",
        f"It was planted at {found[0].planted_ms:.0f} ms with {signed(found[0].planted_uv)} µV, "
        "and is measured here at the electrodes where it was planted.",
    )


def _clusters(results: Results) -> Finding | None:
    if not (test := results.cluster_test):
        return None
    if test.least_p > ALPHA:
        return Finding(
            "The test over the whole head cannot tell whether the classes differ.",
            f"With so few {test.unit} or permutations, no effect gets below {p_text(test.least_p)}.",
        )
    found = [one for one in test.clusters if one.p <= ALPHA]
    if not found:
        return Finding("Over the whole head, no cluster of differences stands out.", f"The test counts {test.unit}.")
    clearest = max(found, key=lambda one: abs(one.peak_t))
    return Finding(
        f"Over the whole head the classes differ, most clearly at {clearest.peak_channel}, {clearest.peak_ms:.0f} ms.",
        f"{len(found)} cluster(s) pass the permutation test over {test.unit} ({p_text(found[0].p)} for the heaviest).",
    )


def _features(results: Results) -> Finding | None:
    if not (results.feature_tests and (counts := results.feature_tests.counts())):
        return None
    claims = listed(f"{one.below_fdr} of {one.tests} between the {one.comparison}" for one in counts)
    raw = listed(f"{one.below_raw} (chance gives about {one.expected_by_chance:.0f})" for one in counts)
    return Finding(f"Feature-channel pairs that differ: {claims}.", f"That is after FDR correction. Before it: {raw}.")


def _decoding(results: Results) -> Finding:
    decoding, (target, *others) = results.headline, results.recipe.decoded
    if decoding is None:
        return Finding("Nothing was decoded.", "There are too few epochs of two classes to train and test on.")
    score = decoding.score
    verdict = "tell" if score.p <= ALPHA else "do not reliably tell"
    return Finding(
        f"Single epochs {verdict} {target} from {' and '.join(others)}: AUC {score.auc:.2f}.",
        f"Its 95% CI is {score.auc_ci[0]:.2f} to {score.auc_ci[1]:.2f}, and chance is 0.50 ({p_text(score.p)}). "
        f"Accuracy is {score.accuracy:.0%} on {score.epochs} epochs that the decoder had not seen "
        f"({decoding.scheme}), from {span_ms(decoding.window_s)}. {_by_class(decoding, results)}",
    )


def _published_model(results: Results) -> Finding | None:
    names = [model.name for model in results.recipe.method.models(results.settings)]
    if not (found := next((one for one in results.decodings if one.model in names and one.kind == IN_TIME), None)):
        return None
    score = found.score
    return Finding(
        f"On the same splits, the study's own method has an AUC of {score.auc:.2f}.",
        f"Its 95% CI is {score.auc_ci[0]:.2f} to {score.auc_ci[1]:.2f} ({p_text(score.p)} from {score.shuffles} "
        f"shuffles). {_by_class(found, results)} The model: {found.model}.",
    )


def _by_class(decoding: Decoding, results: Results) -> str:
    first, second = (row[place] / sum(row) for place, row in enumerate(decoding.score.confusion))
    return f"It gets {first:.0%} of the {results.recipe.classes[0]} epochs right, and {second:.0%} of the others."


def _behaviour(results: Results) -> Finding | None:
    if not results.performance:
        return None
    overall = results.performance[-1]
    return Finding(
        f"{overall.accuracy:.0%} of the answers were correct.",
        f"Of {overall.trials} answers, the correct ones took {overall.median_rt_ms:.0f} ms in the median.",
    )


def _epochs(results: Results) -> Finding:
    fates = results.trials["fate"]
    lost = ", ".join(f"{fate} ({count})" for fate, count in fates[fates != KEPT].value_counts().items())
    unit = "flashes" if "flash" in results.trials else "trials"
    evidence = f"Removed: {lost}." if lost else "None was removed."
    fewest = results.trials[fates == KEPT].groupby(["participant", "label"]).size().min()
    if fewest < _FEW_EPOCHS and results.settings.has_erps:
        evidence += f" A class has fewer than {_FEW_EPOCHS} epochs, so expect noisy averages."
    return Finding(f"{(fates == KEPT).sum()} of {len(fates)} {unit} are used.", evidence)
