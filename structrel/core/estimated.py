"""A simulated or sampled figure, which is shown to the digits that its interval supports."""

import math

_LOPSIDED = 1.5  # an interval with one side so many times the other is shown by its ends


class Estimated(float):
    """A number with its 95% interval. In files and frames it is that number, at full precision.

    >>> Estimated(0.000352606, 0.000335, 0.000371).text(), Estimated(67273.4, 66744.2, 67806.8).text()
    ('0.00035 ± 0.00002', '67300 ± 600')
    >>> Estimated(3.21e-9, 1.04e-9, 9.87e-9).text(), Estimated(0.999652, 0.999635, 0.999669).times(100).text("%")
    ('3e-09 (1e-09 to 1.0e-08)', '99.965% ± 0.002%')
    """

    low: float
    high: float

    def __new__(cls, value: float, low: float = math.nan, high: float = math.nan) -> "Estimated":
        estimate = super().__new__(cls, value)
        estimate.low, estimate.high = float(low), float(high)
        return estimate

    def times(self, factor: float) -> "Estimated":
        return Estimated(self * factor, self.low * factor, self.high * factor)

    def complement(self) -> "Estimated":
        return Estimated(1 - self, 1 - self.high, 1 - self.low)

    def text(self, unit: str = "") -> str:
        """``unit`` follows each number. The interval is rounded outwards."""
        below, above = self - self.low, self.high - self
        if not (math.isfinite(below + above) and min(below, above) > 1e-11 * abs(self)):
            return f"{float(self):.6g}{unit}"
        if max(below, above) > _LOPSIDED * min(below, above):
            low, high = self.ends()
            return f"{self.rounded()}{unit} ({low}{unit} to {high}{unit})"
        half = _to_place(math.ceil(max(below, above) / 10**self._place), self._place, abs(self))
        return f"{self.rounded()}{unit} ± {half}{unit}"

    def rounded(self) -> str:
        return _to_place(round(self / 10**self._place), self._place, abs(self))

    def ends(self) -> tuple[str, str]:
        step = 10**self._place
        low, high = math.floor(self.low / step), math.ceil(self.high / step)
        return _to_place(low, self._place, abs(self)), _to_place(high, self._place, abs(self))

    @property
    def _place(self) -> int:
        """The power of ten of the last digit: the first of the interval's shorter side, or after a 1 the second."""
        shorter = max(min(self - self.low, self.high - self), 1e-11 * abs(self), 1e-300)
        return math.floor(math.log10(shorter / 1.5))


def _to_place(count: int, place: int, size: float) -> str:
    """So many units of a power of ten, with all its digits, in the notation that suits a figure of that ``size``."""
    value = count * 10.0**place
    if count and not 1e-5 <= size < 1e9:
        return f"{value:.{len(str(abs(count))) - 1}e}"
    return f"{value:.{max(-place, 0) if count else 0}f}"
