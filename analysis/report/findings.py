"""The main results in sentences, worded by what the numbers support."""

from dataclasses import dataclass

from facecar.analysis.contrast import Contrast
from facecar.analysis.participant import decoding_window
from facecar.analysis.preprocessing.epoching import KEPT
from facecar.analysis.results import Results

_ALPHA = 0.05
_FEW_EPOCHS = 30


@dataclass(frozen=True)
class Finding:
    claim: str
    evidence: str


def findings(results: Results) -> list[Finding]:
    found = [_difference(results), _recovery(results), _decoding(results), _behaviour(results), _epochs(results)]
    return [finding for finding in found if finding]


def signed(value: float) -> str:
    return f"{value:+.1f}".replace("-", "−")


def p_text(p: float) -> str:
    return "p < 0.0001" if p < 0.0001 else f"p = {p:.2g}"


def span_ms(window_s: tuple[float, float]) -> str:
    start, end = (f"{time * 1000:g}".replace("-", "−") for time in window_s)
    return f"{start} to {end} ms"


def _difference(results: Results) -> Finding:
    contrast, erp = results.contrast, results.settings.erp
    if contrast is None:
        return Finding("The classes were not compared.", "That needs two classes with two clean epochs each.")
    first, second = results.recipe.classes[:2]
    peak, window, where = contrast.peak, contrast.n170_difference, ", ".join(contrast.channels)
    reliable = contrast.peak_p < _ALPHA
    claim = (
        f"The response to {first} is more negative than to {second}: "
        f"{signed(peak.amplitude_uv)} µV at {peak.latency_ms:.0f} ms."
        if reliable
        else f"The search for a more negative response to {first} than to {second} finds nothing reliable."
    )
    evidence = (
        f"At {where}, {first} minus {second} is lowest at {peak.latency_ms:.0f} ms ({signed(peak.amplitude_uv)} µV; "
        f"{p_text(contrast.peak_p)}, allowing for the search from {span_ms(erp.search_s)}). "
        f"Its mean over the N170 window, {span_ms(erp.n170_s)}, is {signed(window.mean_uv)} µV "
        f"(95% CI {signed(window.low_uv)} to {signed(window.high_uv)}; {p_text(window.p)}). {_basis(contrast)}"
    )
    if reliable and peak.latency_ms > erp.n170_s[1] * 1000:
        evidence += " The peak is late for an N170. A delay in the screen or the amplifier would do that."
    return Finding(claim, evidence)


def _basis(contrast: Contrast) -> str:
    if contrast.unit == "participants":
        limit = " So few cannot reach p < 0.05 in the search." if 0.5 ** contrast.counts[0] >= _ALPHA else ""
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


def _decoding(results: Results) -> Finding:
    decoding, (target, *others) = results.decoding, results.recipe.classes
    if decoding is None:
        return Finding("Nothing was decoded.", "There are too few epochs of two classes to train and test on.")
    verdict = "tell" if decoding.p < _ALPHA else "do not reliably tell"
    return Finding(
        f"Single epochs {verdict} {target} from {' and '.join(others)}: AUC {decoding.auc:.2f}.",
        f"Chance is 0.50 ({p_text(decoding.p)}). Accuracy is {decoding.accuracy:.0%} on {decoding.epochs} epochs "
        f"that the decoder had not seen ({decoding.scheme}), from "
        f"{span_ms(decoding_window(results.trials, results.settings))}.",
    )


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
    evidence = f"Removed: {lost}." if lost else "None was removed."
    if results.trials[fates == KEPT].groupby(["participant", "label"]).size().min() < _FEW_EPOCHS:
        evidence += f" A class has fewer than {_FEW_EPOCHS} epochs, so expect noisy averages."
    return Finding(f"{(fates == KEPT).sum()} of {len(fates)} trials are used.", evidence)
