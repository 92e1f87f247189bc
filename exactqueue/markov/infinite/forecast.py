"""How far a window should grow, and whether it can ever be large enough. Nothing here reaches a result."""

import math
from typing import NamedTuple

from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.limits import current_limits, require

_QUICK_SECONDS = 0.05
_SHARE_UNQUESTIONED = 1 / 250
"""Of the limit on work. Small windows say little of large ones, so this much is spent on any model."""


class _Point(NamedTuple):
    """Logarithms: of the states, of the bits by which the escaped mass is below 1, and of the seconds."""

    states: float
    gained: float
    seconds: float


class Forecast:
    """It takes the bits gained, and the seconds, for powers of the number of states."""

    def __init__(self, name: str) -> None:
        self._name, self._points, self._was_leaky = name, list[_Point](), True
        self._spent = self._latest = 0.0
        self._needs: dict[str, float] = {}

    @property
    def is_brief(self) -> bool:
        return self._spent <= _SHARE_UNQUESTIONED * current_limits().work

    def spend(self, seconds: float) -> None:
        """Before a solution with this estimate."""
        self._spent, self._latest = self._spent + seconds, self._latest + seconds
        if self.is_brief:
            return
        for limit, amount in self._needs.items():
            what = {"states": "states", "work": "seconds of work", "memory": "bytes of memory"}[limit]
            try:
                require(limit, amount, f"Estimated {what} for a window that keeps enough of the mass")
            except LimitError as error:
                raise LimitError(
                    f"For this deadline {self._name} spreads too fast, or it explodes. {error} "
                    "Or ask for an earlier time, fewer digits or a threshold."
                ) from None

    def forget(self) -> None:
        """After a round that did not show how much escapes from the present window."""
        self._latest, self._needs = 0.0, {}

    def more(self, states: int, memory: float, gained: float, wanted: float, is_leaky: bool) -> int:
        """How many states to expand. While most of the mass leaks, `gained` is of its average over the time.

        It is then about the share of the time for which the window serves, which has to reach 1, or
        else to double.
        """
        if is_leaky != self._was_leaky:
            self._points, self._was_leaky = [], is_leaky
        now = _Point(math.log(states), math.log(max(gained, 1e-9)), math.log(max(self._latest, 1e-6)))
        earlier = [point for point in self._points[-2:] if point.states < now.states]
        self._points.append(now)
        self.forget()
        most = states * (3 if states < 300 else 1)
        if not earlier:  # a second point may cost far more, and comes before any refusal
            return most if now.seconds < math.log(_QUICK_SECONDS) else states // 4 + 1
        slopes = [(now.gained - point.gained) / (now.states - point.states) for point in earlier]
        lacking = max(math.log(max(1, 2 * gained) if is_leaky else wanted) - now.gained, 0)
        growth = min(lacking / max(*slopes, 1e-3), 200)
        cost = (now.seconds - earlier[-1].seconds) / (now.states - earlier[-1].states)
        self._needs = {
            "states": states * math.exp(growth),
            "memory": memory * math.exp(growth),
            "work": math.exp(now.seconds + growth * min(max(cost, 1), 2)),
        }
        likely = math.exp(min(lacking / max(slopes[-1], 1e-3), 9))
        return most if is_leaky else int(min(states * (1.15 * likely - 1), most)) + 1
