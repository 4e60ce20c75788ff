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

#: Enough for an exponent of two digits, and the five places of its mantissa.
_POWERS_OF_TEN = 10.0 ** np.arange(110)
#: What each ASCII code is worth as the first character of a catalogue number, or -1.
_ALPHA5_VALUES = np.full(256, -1)
_ALPHA5_VALUES[list(ALPHA5_DIGITS.encode())] = np.arange(len(ALPHA5_DIGITS))


def is_digit(codes: Codes) -> Bools:
    return codes - np.uint8(ZERO) < 10  # A code below that of zero wraps round to a large one.


def is_blank(field: Codes) -> Bools:
    return (field == BLANK).all(axis=0)


def _is_sign(codes: Codes) -> Bools:
    return (codes == PLUS) | (codes == MINUS)


def _digit_values(field: Codes, digit: Bools) -> Codes:
    """The value of each digit, and zero for any other character."""
    return (field - np.uint8(ZERO)) * digit


def whole(field: Codes) -> tuple[Ints, Bools]:
    """Digits padded with blanks on the left. All blanks are zero."""
    digit = is_digit(field)
    blank = field == BLANK
    has_blank_after_digit = (digit[:-1] & blank[1:]).any(axis=0)
    sound = (digit | blank).all(axis=0) & ~has_blank_after_digit
    value = np.zeros(field.shape[1], np.int64)
    for digits in _digit_values(field, digit):
        value = value * 10 + digits
    return value, sound


def alpha5(field: Codes) -> tuple[Ints, Bools]:
    """A catalogue number: up to five digits, or a capital and four digits."""
    leading = _ALPHA5_VALUES[field[0]]
    rest, sound = whole(field[1:])
    is_padded = field[0] == BLANK
    is_full = (leading >= 0) & is_digit(field[1])
    sound &= is_digit(field[4]) & (is_padded | is_full)
    return np.maximum(leading, 0) * 10_000 + rest, sound


def decimal(field: Codes) -> tuple[Floats, Bools]:
    """An optional sign and digits with one point, with blanks on either side."""
    digit = is_digit(field)
    point = field == POINT
    blank = field == BLANK
    starts_word = ~blank
    starts_word[1:] &= blank[:-1]
    sound = (digit | point | blank | (starts_word & _is_sign(field))).all(axis=0)
    sound &= digit.any(axis=0)
    sound &= starts_word.sum(axis=0, dtype=np.uint8) == 1
    sound &= point.sum(axis=0, dtype=np.uint8) == 1

    # The digits are read as one whole number, so that a single division gives the correctly rounded value.
    value = np.zeros(field.shape[1])
    decimals = np.zeros(field.shape[1], np.uint8)
    past_point = np.zeros(field.shape[1], bool)
    factors = digit * np.uint8(9) + np.uint8(1)  # Ten at a digit, and one elsewhere.
    digits = _digit_values(field, digit)
    for column in range(len(field)):
        value = value * factors[column] + digits[column]
        past_point |= point[column]
        decimals += past_point & digit[column]
    value /= _POWERS_OF_TEN[decimals]
    is_negative = (field == MINUS).any(axis=0)
    return np.where(is_negative, -value, value), sound


def packed(field: Codes) -> tuple[Floats, Bools]:
    """Eight columns: ``-70517-5`` is -0.70517e-5, ``87000-10`` is 0.87e-10, and all blanks are zero."""
    # An exponent of two digits moves the rest one column to the left, and leaves no room for a sign.
    is_shifted = _is_sign(field[5]) & is_digit(field[6])
    sign = np.where(is_shifted, np.uint8(BLANK), field[0])
    mantissa, mantissa_sound = whole(np.where(is_shifted, field[0:5], field[1:6]))
    exponent_sign = np.where(is_shifted, field[5], field[6])
    exponent_tens = np.where(is_shifted, field[6], np.uint8(BLANK))
    exponent, exponent_sound = whole(np.stack([exponent_tens, field[7]]))

    sign_sound = _is_sign(sign) | (sign == BLANK) | (sign == ZERO)
    has_signed_exponent = _is_sign(exponent_sign) & is_digit(field[7])
    has_no_exponent = (exponent == 0) & ((exponent_sign == BLANK) | (exponent_sign == ZERO))
    sound = mantissa_sound & exponent_sound & sign_sound & (has_signed_exponent | has_no_exponent)

    power = np.where(exponent_sign == MINUS, -exponent, exponent) - 5  # The mantissa has five decimals.
    scale = _POWERS_OF_TEN[np.abs(power)]
    value = np.where(power < 0, mantissa / scale, mantissa * scale)
    return np.where(sign == MINUS, -value, value), sound


def checksum(lines: Codes) -> Codes:
    """The sum of the digits of the first 68 columns, with 1 for each minus sign, modulo 10."""
    field = lines[:68]
    worth = _digit_values(field, is_digit(field)) + (field == MINUS)
    return (worth.sum(axis=0, dtype=np.uint16) % 10).astype(np.uint8)
