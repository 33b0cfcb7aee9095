"""Have each answer key pressed once."""

from collections.abc import Callable, Collection, Mapping

from facecar.analysis.report.wording import listed
from facecar.checks.findings import Finding, Overridable, failed, passed
from facecar.task.response_box import ResponseBox
from facecar.task.stage import Drawable, PausedError, Stage

PRESS_S, _RELEASE_S = 30.0, 3.0
_KEYBOARD_REMEDY = (
    "Check the keyboard's plug, and Num Lock for the number pad, or choose other `keys` under [task]. On macOS, "
    "allow the terminal under Input Monitoring."
)
_BOX_REMEDY = "Check the box's cable and its mode, and `baud`, `sends` and `buttons` under [response_box]."


def check_keys(stage: Stage, prompts: Mapping[str, Drawable], is_down: Callable[[str], bool]) -> Finding:
    for key, prompt in prompts.items():
        if fault := _fault_of_key(stage, key, prompt, is_down):
            remedy = "Let go of it, or use another keyboard." if is_down(key) else _KEYBOARD_REMEDY
            return failed(Overridable.KEYS, fault, remedy)
    return passed(Overridable.KEYS, f"{_working(prompts)}.")


def check_buttons(stage: Stage, prompts: Mapping[str, Drawable], box: ResponseBox) -> Finding:
    """Have each key's button on the response box pressed once, and tell what the box sent if that fails."""
    for key, prompt in prompts.items():
        box.unassigned.clear()
        try:
            fault = _fault_of_key(stage, key, prompt, box.is_down)
        except PausedError as trouble:
            fault = str(trouble)
        if fault:
            sent = ", ".join(dict.fromkeys(box.unassigned.copy()))
            strays = f" The box sent {sent}, which `buttons` gives to no key." if sent else ""
            return failed(Overridable.KEYS, f"{fault}{strays}", _BOX_REMEDY)
    return passed(Overridable.KEYS, f"{_working(prompts)} on the response box.")


def _working(keys: Collection[str]) -> str:
    return f"{listed(map(str.upper, keys))} work{'s' * (len(keys) == 1)}"


def _fault_of_key(stage: Stage, key: str, prompt: Drawable, is_down: Callable[[str], bool]) -> str:
    """Return an empty text if the key went down and came up."""
    since, others = stage.show(prompt), dict[str, None]()
    while (press := stage.await_press(since, most_s=PRESS_S)) and press.name != key:
        since, others[press.name] = press.time + 1e-6, None
    if press:
        since = stage.show()
        while is_down(key) and stage.frames.now() < since + _RELEASE_S:
            stage.hold(stage.frames.now() - since + 0.05)
    if is_down(key):
        return f'The key "{key}" stays down.'
    if press:
        return ""
    instead = f" These came instead: {', '.join(others)}." if others else ""
    return f'The key "{key}" was not pressed within {PRESS_S:g} s.{instead}'
