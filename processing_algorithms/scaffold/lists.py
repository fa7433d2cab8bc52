"""Lists as users type them, with spaces or commas."""

from __future__ import annotations

import re

from ...engine.errors import InputError


def words(text: str | None) -> list[str]:
    return [word for word in re.split(r"[\s,;]+", (text or "").lower()) if word]


def whole_numbers(name: str, text: str | None) -> list[int]:
    for word in words(text):
        if not re.fullmatch(r"[1-9][0-9]*", word):
            raise InputError(
                f"{name} holds '{word}'. Give whole numbers above 0 with spaces or commas between "
                "them, and no thousands separators, as in 20 50 1000."
            )
    return [int(word) for word in words(text)]


def amounts(name: str, text: str | None) -> list[float]:
    # 9,500 might be one number or two.
    for word in [*re.findall(r"\b\d{1,3},\d{3}\b", text or ""), *words(text)]:
        if not re.fullmatch(r"[0-9]+\.?[0-9]*", word):
            raise InputError(
                f"{name} holds '{word}'. Give numbers with spaces between them, a decimal point "
                "and no thousands separators, as in 9000 30000."
            )
    return [float(word) for word in words(text)]


def priced_methods(text: str | None) -> list[tuple[str, float, float]]:
    """Return each method's name, price and relative error, from text such as ``XRF 31 25%``."""
    methods: list[tuple[str, float, float]] = []
    name: list[str] = []
    numbers: list[float] = []
    for word in re.findall(r"[^\s,;:=]+", re.sub(r"\s+%", "%", text or "")):
        if re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)%?", word):
            numbers.append(float(word.rstrip("%")) / (100 if word.endswith("%") else 1))
        elif numbers:
            break
        else:
            name.append(word)
        if len(numbers) == 2:
            if numbers[1] > 1:
                break
            methods.append((" ".join(name) or f"method {len(methods) + 1}", numbers[0], numbers[1]))
            name, numbers = [], []
    if name or numbers:
        raise InputError(
            "METHODS cannot be read. Give each method's name, price and relative error, as in "
            "'lab 156 0, XRF 31 25%'. The error is a share up to 1, or has a percent sign."
        )
    return methods
