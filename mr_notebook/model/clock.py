"""Times of day. Times are stored as numbers from time 0; without units they are taken as minutes."""

import re
from typing import TYPE_CHECKING, Any

from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.units import SECONDS

if TYPE_CHECKING:
    from mr_notebook.model.instance import Instance

DAY = 86_400


def seconds_of_day(clock: Any) -> int:
    """The seconds from midnight of a time such as "08:00" or "8:00:30"."""
    parts = isinstance(clock, str) and re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", clock)
    if not parts:
        raise InputError(f'clock is {shown(clock)}; give a time of day such as "08:00".')
    hours, minutes, seconds = (int(part or 0) for part in parts.groups())
    return 3600 * hours + 60 * minutes + seconds


def clock_time(instance: "Instance", time: float, *, early: bool = False) -> str:
    """A time as the instance's clock shows it: "08:15", or "01:30 +1 d" on the next day.

    It is rounded to the nearest minute, or down if it must be ``early``.
    """
    seconds = time * SECONDS[instance.units.time if instance.units else "min"]
    minutes = int((seconds_of_day(instance.clock or "0:00") + seconds + (1e-6 if early else 30)) // 60)
    days, minutes = divmod(minutes, DAY // 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" +{days} d" if days else "")


def time_in_words(instance: "Instance", time: float) -> str:
    """A moment for a message: the number, its unit, and the time of day if there is a clock."""
    text = f"{time:.6g}" + (f" {instance.units.time}" if instance.units else "")
    return f"{text} ({clock_time(instance, time)})" if instance.clock and time < 1e15 else text
