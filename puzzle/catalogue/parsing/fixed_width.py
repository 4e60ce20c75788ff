"""Numbers in fixed columns, read for many lines at once.

A field is an array of ASCII codes with a row for each column of text and a column for each line. Every function returns
the values, and which of them were well formed.
"""

import numpy as np
from numpy.typing import NDArray

from puzzle.catalogue.identity import ALPHA5_DIGITS
from puzzle.numerics.arrays import Bools, Floats, Ints

Codes = NDArray[np.uint8]

BLANK, PLUS, MINUS, POINT, ZERO = b" +-.0"

_POWERS = 10.0 ** np.arange(110)
_ALPHA5_VALUES = np.full(256, -1)
_ALPHA5_VALUES[list(ALPHA5_DIGITS.encode())] = np.arange(len(ALPHA5_DIGITS))


def is_digit(codes: Codes) -> Bools:
    return codes - np.uint8(ZERO) < 10


def is_blank(field: Codes) -> Bools:
    return np.logical_and.reduce(field == BLANK)


def _is_sign(codes: Codes) -> Bools:
    return (codes == PLUS) | (codes == MINUS)


def whole(field: Codes) -> tuple[Ints, Bools]:
    """Digits padded with blanks on the left. All blanks are zero."""
    digit = is_digit(field)
    blank = field == BLANK
    sound = np.logical_and.reduce(digit | blank) & ~np.logical_or.reduce(digit[:-1] & blank[1:])
    value = np.zeros(field.shape[1], np.int64)
    for digits in (field - np.uint8(ZERO)) * digit:
        value = value * 10 + digits
    return value, sound


def alpha5(field: Codes) -> tuple[Ints, Bools]:
    """A catalogue number: up to five digits, or a capital and four digits."""
    leading = _ALPHA5_VALUES[field[0]]
    rest, sound = whole(field[1:])
    sound &= is_digit(field[4]) & ((field[0] == BLANK) | (leading >= 0) & is_digit(field[1]))
    return np.maximum(leading, 0) * 10_000 + rest, sound


def decimal(field: Codes) -> tuple[Floats, Bools]:
    """An optional sign and digits with one point, with blanks on either side."""
    digit = is_digit(field)
    point = field == POINT
    filled = field != BLANK
    first = filled.copy()
    first[1:] &= ~filled[:-1]
    sound = np.logical_and.reduce(digit | point | ~filled | first & _is_sign(field)) & np.logical_or.reduce(digit)
    sound &= (first.sum(axis=0, dtype=np.uint8) == 1) & (point.sum(axis=0, dtype=np.uint8) == 1)
    value = np.zeros(field.shape[1])
    places = np.zeros(field.shape[1], np.uint8)
    past_point = np.zeros(field.shape[1], bool)
    shifts = digit * np.uint8(9) + np.uint8(1)
    digits = (field - np.uint8(ZERO)) * digit
    for column in range(len(field)):
        value = value * shifts[column] + digits[column]
        past_point |= point[column]
        places += past_point & digit[column]
    value /= _POWERS[places]
    return np.where(np.logical_or.reduce(field == MINUS), -value, value), sound


def packed(field: Codes) -> tuple[Floats, Bools]:
    """Eight columns: ``-70517-5`` is -0.70517e-5, ``87000-10`` is 0.87e-10, and all blanks are zero."""
    wide = _is_sign(field[5]) & is_digit(field[6])
    mantissa, sound = whole(np.where(wide, field[0:5], field[1:6]))
    exponent, exponent_sound = whole(np.stack([np.where(wide, field[6], np.uint8(BLANK)), field[7]]))
    sign = np.where(wide, np.uint8(BLANK), field[0])
    exponent_sign = np.where(wide, field[5], field[6])
    sound &= exponent_sound & (_is_sign(sign) | (sign == BLANK) | (sign == ZERO))
    sound &= _is_sign(exponent_sign) & is_digit(field[7]) | (exponent == 0) & np.isin(exponent_sign, (BLANK, ZERO))
    power = np.where(exponent_sign == MINUS, -exponent, exponent) - 5
    value = np.where(power < 0, mantissa / _POWERS[np.abs(power)], mantissa * _POWERS[np.abs(power)])
    return np.where(sign == MINUS, -value, value), sound


def checksum(lines: Codes) -> Codes:
    """The sum of the digits of the first 68 columns, with 1 for each minus sign, modulo 10."""
    field = lines[:68]
    worth = (field - np.uint8(ZERO)) * is_digit(field) + (field == MINUS)
    return (worth.sum(axis=0, dtype=np.uint16) % 10).astype(np.uint8)
