"""Problems for the Montreal Imaging Stress Task: five levels, each answer a single digit."""

from dataclasses import dataclass
from itertools import accumulate
from random import Random


@dataclass(frozen=True)
class Level:
    operands: int
    largest: int
    signs: str
    """The signs that may appear. The last one must, unless the level only adds and subtracts."""
    effort_s: float


LEVELS = {
    1: Level(2, 9, "+−", 1.5),
    2: Level(3, 9, "+−", 2.4),
    3: Level(3, 99, "+−×", 3.6),
    4: Level(4, 99, "+−×", 5.0),
    5: Level(4, 99, "+−×÷", 6.2),
}


def mist_problem(number: int, rng: Random) -> tuple[str, int]:
    """A problem of level `number` and its answer. All ten answers are equally likely.

    × and ÷ go before + and −. Every division is exact, and no running total is negative.
    """
    level, answer = LEVELS[number], rng.randrange(10)
    while True:
        signs = [rng.choice(level.signs) for _ in range(level.operands - 1)]
        if len(level.signs) > 2:
            signs[rng.randrange(len(signs))] = level.signs[-1]
        if problem := _fill(["+", *signs], answer, level.largest, rng):
            return problem, answer


def _fill(signs: list[str], answer: int, largest: int, rng: Random) -> str | None:
    """Draw operands, and solve a free-standing one for the answer. None if that fails."""
    operands = [rng.randint(2, 9) for _ in signs]
    starts = [i for i, sign in enumerate(signs) if sign in "+−"]
    terms, free = {}, []
    for first, stop in zip(starts, [*starts[1:], len(signs)], strict=True):
        if stop - first == 1:
            free.append(first)
            operands[first] = rng.randint(1, largest)
        elif signs[first + 1] == "÷":
            operands[first] *= operands[first + 1]
        value = operands[first]
        for sign, operand in zip(signs[first + 1 : stop], operands[first + 1 : stop], strict=True):
            if sign == "÷" and value % operand:
                return None
            value = value * operand if sign == "×" else value // operand
        terms[first] = value if signs[first] == "+" else -value
    if not free:
        return None
    solved = rng.choice(free)
    terms[solved] += answer - sum(terms.values())
    operands[solved] = terms[solved] if signs[solved] == "+" else -terms[solved]
    if not 1 <= operands[solved] <= largest or min(accumulate(terms.values())) < 0:
        return None
    return " ".join(f"{sign} {operand}" for sign, operand in zip(signs, operands, strict=True))[2:]
