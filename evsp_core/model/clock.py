"""Times of the service day, which count from its midnight and may be negative or pass 24:00."""

import math

DAY_S = 86_400


def format_clock(seconds: int, *, with_seconds: bool = True) -> str:
    """`90600` as `25:10:00`, and `-600` as `-00:10:00`."""
    minutes, second = divmod(abs(int(seconds)), 60)
    text = f"{'-' if seconds < 0 else ''}{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{second:02d}" if with_seconds else text


def whole_seconds(minutes: float) -> int:
    """Round a duration up to whole seconds, without letting floating-point noise add one."""
    return math.ceil(minutes * 60 - 1e-6)
