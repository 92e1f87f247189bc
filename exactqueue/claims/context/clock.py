"""Times of day, as a forecast labels its periods: 8:00, 8:30 AM, 08:00-08:30, 2026-01-05 08:00:00."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from flint import fmpq

from exactqueue.files.parts import column_key

DAY = 86400
_CLOCK = r"([0-9]{1,2})(?:[:h]([0-5][0-9])(?::([0-5][0-9])(?:\.0+)?)?|(?= ?[ap]))(?: ?([ap])\.?m\b\.?)?"
_LABEL = re.compile(rf"(?:([^:]*?)[ T])??{_CLOCK}(?:Z| UTC)?(?: ?(?:[-–—]|to) ?{_CLOCK})?", re.I)
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_OF_A_TIME = re.compile(
    r"(?:(?:time|interval|period|slot|hour|half|hourly|day|date|datetime|timestamp|of|start|starting|begin"
    r"|beginning|from|end|ending|to|until|local|utc)(?:_|$))+"
)
_OF_A_DATE = ("date", "day", "weekday", "day_of_week")


class Moment(NamedTuple):
    """Seconds since midnight. A label such as 08:00-08:30 also has an `end`."""

    date: str
    second: int
    end: int | None = None

    def since(self, earlier: "Moment") -> int:
        """A date that cannot be read is taken to be the next one. Without dates it is less than a day."""
        seconds = self.second - earlier.second
        if self.date != earlier.date:
            with suppress(ValueError):
                first, second = (_ISO.match(moment.date) for moment in (earlier, self))
                if first and second:
                    return seconds + DAY * (date.fromisoformat(second[0]) - date.fromisoformat(first[0])).days
            return seconds + DAY
        is_past_noon = earlier.second // 3600 == 12 and self.second // 3600 == 1  # 12:30, then 1:00
        return seconds + DAY // 2 if is_past_noon else seconds

    def may_last(self, seconds: fmpq) -> bool:
        """Some write the end of half an hour as 08:29, or as 08:29:59."""
        return self.end is None or seconds - (self.end - self.second - 1) % (DAY // 2) - 1 in (
            0,
            1,
            60,
            DAY // 2,
        )


def moment(cell: str, heading: str = "") -> Moment | None:
    if column_key(heading) == "hour" and re.fullmatch(r"[01]?[0-9]|2[0-4]", cell):
        return Moment("", 3600 * int(cell))
    if len(cell) > 80 or not (found := _LABEL.fullmatch(cell)):
        return None
    day, *fields = found.groups("")
    second, end = _second(*fields[:4]), _second(*fields[4:]) if fields[4] else None
    if end is not None and fields[7] and not fields[3]:  # 1:00-1:30 PM
        second = end - (end - second) % (DAY // 2)
    return Moment(day, second, end)


def _second(hour: str, minute: str, second: str, half: str) -> int:
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    return 3600 * hours + 60 * int(minute or 0) + int(second or 0)


def names_a_time(heading: str) -> bool:
    return _OF_A_TIME.fullmatch(column_key(re.sub(r"[/(].*", "", heading))) is not None


def names_a_date(heading: str) -> bool:
    return column_key(heading) in _OF_A_DATE
