"""Have each answer key pressed once."""

from collections.abc import Callable, Mapping

from facecar.analysis.report.wording import listed
from facecar.checks.findings import Finding, Overridable, failed, passed
from facecar.task.stage import Drawable, Stage

PRESS_S, _RELEASE_S = 30.0, 3.0


def check_keys(stage: Stage, prompts: Mapping[str, Drawable], is_down: Callable[[str], bool]) -> Finding:
    for key, prompt in prompts.items():
        if finding := _check_key(stage, key, prompt, is_down):
            return finding
    return passed(Overridable.KEYS, f"{listed(map(str.upper, prompts))} work{'s' * (len(prompts) == 1)}.")


def _check_key(stage: Stage, key: str, prompt: Drawable, is_down: Callable[[str], bool]) -> Finding | None:
    since, others = stage.show(prompt), dict[str, None]()
    while (press := stage.await_press(since, most_s=PRESS_S)) and press.name != key:
        since, others[press.name] = press.time + 1e-6, None
    if press:
        since = stage.show()
        while is_down(key) and stage.frames.now() < since + _RELEASE_S:
            stage.hold(stage.frames.now() - since + 0.05)
    if is_down(key):
        return failed(Overridable.KEYS, f'The key "{key}" stays down.', "Let go of it, or use another keyboard.")
    if press:
        return None
    instead = f" These came instead: {', '.join(others)}." if others else ""
    return failed(
        Overridable.KEYS,
        f'The key "{key}" was not pressed within {PRESS_S:g} s.{instead}',
        "Check the keyboard's plug, and Num Lock for the number pad, or choose other `keys` under [task]. On macOS, "
        "allow the terminal under Input Monitoring.",
    )
