"""Numbers as the report writes them."""

from collections.abc import Iterable


def signed(value: float, digits: int = 1) -> str:
    return f"{value:+z.{digits}f}".replace("-", "−")


def p_text(p: float) -> str:
    return "not testable" if p != p else "p < 0.0001" if p < 0.0001 else f"p = {p:.2g}"


def percent(share: float) -> str:
    return f"{share:.0%}" if share == share else "–"


def span_ms(window_s: tuple[float, float]) -> str:
    start, end = (f"{round(time * 1000, 1):g}".replace("-", "−") for time in window_s)
    return f"{start} to {end} ms"


def listed(items: Iterable[object], most: int = 12, joiner: str = "and") -> str:
    texts = [str(item) for item in items]
    *first, last = [*texts[: most - 1], f"{len(texts) - most + 1} more"] if len(texts) > most else texts or ["none"]
    return f"{', '.join(first)} {joiner} {last}" if first else last
