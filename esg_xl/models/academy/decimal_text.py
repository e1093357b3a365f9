"""Numbers as the workbook's VBA writes them: rounded, with no leading or trailing zero."""

import numpy as np
from numpy.typing import NDArray

from esg_xl.arrays import Floats
from esg_xl.stochastic.compiled import inlined, kernel

LARGEST = 1e18  # that can be written
_USUAL_DECIMALS = np.uint64(5)
_MOST_DIGITS = 1e15  # VBA writes 15
_WIDEST = 21  # characters: a sign, the digits, a point and a comma
_COMMA, _POINT, _MINUS, _CR, _LF = b",.-\r\n"
# Unsigned arithmetic spares each division and each index a test of its sign.
_ZERO, _ONE, _TEN = np.uint64(ord("0")), np.uint64(1), np.uint64(10)

Text = NDArray[np.uint8]


def as_lines(table: Floats, decimals: int) -> memoryview:
    """A line such as 1,.98402,1.0761 for each row, ending in CR LF. Values are under LARGEST."""
    text = np.empty(table.size * _WIDEST + len(table), np.uint8)
    return text[: _write(np.ascontiguousarray(table), decimals, text)].data


@inlined
def _put_digits(text: Text, start: np.uint64, width: np.uint64, number: float) -> np.uint64:
    """Write a whole number, with zeros in front to fill the width. Returns where it ends."""
    rest = np.uint64(np.int64(number))
    for back in range(np.int64(width)):
        text[start + width - np.uint64(back + 1)] = _ZERO + rest % _TEN
        rest //= _TEN
    return start + width


@inlined
def _put_number(
    text: Text, end: np.uint64, value: float, places: np.uint64, scale: float
) -> np.uint64:
    """Write a number to so many places. `scale` is 10 to that power. Returns where it ends."""
    scaled = np.rint(abs(value) * scale)
    whole = np.floor(scaled / scale)
    text[end] = _MINUS
    end += np.uint64((value < 0) & (scaled > 0))
    if whole < 10:
        text[end] = _ZERO + np.uint64(np.int64(whole))
        end += np.uint64((whole > 0) | (scaled == 0))
    else:
        width, limit = _ONE, 10.0
        while whole >= limit:
            width, limit = width + _ONE, limit * 10
        end = _put_digits(text, end, width, whole)
    if scaled > whole * scale:
        text[end] = _POINT
        end = _put_digits(text, end + _ONE, places, scaled - whole * scale)
        end -= np.uint64(text[end - _ONE] == _ZERO)  # the likeliest zero, with no branch
        while text[end - _ONE] == _ZERO:
            end -= _ONE
    return end


@kernel
def _write(table: Floats, decimals: int, text: Text) -> int:
    """Returns the text's length."""
    end, asked_scale = np.uint64(0), 10.0**decimals
    for i in range(table.shape[0]):
        for j in range(table.shape[1]):
            value, places, scale = table[i, j], np.uint64(decimals), asked_scale
            while abs(value) * scale >= _MOST_DIGITS and scale > 1:
                places, scale = places - _ONE, scale / 10
            if places == _USUAL_DECIMALS:  # as a constant, it lets the compiler unroll the digits
                end = _put_number(text, end, value, _USUAL_DECIMALS, scale)
            else:
                end = _put_number(text, end, value, places, scale)
            text[end] = _COMMA
            end += _ONE
        text[end - _ONE], text[end] = _CR, _LF
        end += _ONE
    return int(end)
