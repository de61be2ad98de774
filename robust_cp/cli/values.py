"""The kinds of value that flags take, for argparse."""

import argparse
import math

from robust_cp.runtime.errors import show


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise argparse.ArgumentTypeError(f"{show(text)} is not a number of seconds, 0 or more")
    return value


def whole_number(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"{show(text)} is not a whole number, 0 or more")
    return int(text)
