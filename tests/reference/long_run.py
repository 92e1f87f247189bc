"""The answer to a certificate's question, from the nested Poisson equations in fractions.

It searches no graph, and shares no code with the checker or the engine. For any finite chain, Qg = 0,
g = r + Qh and h = Qw determine the long-run average g of r, and the total h of r - g.
"""

import math
from fractions import Fraction

from flint import fmpq, fmpq_mat


def _gain_and_bias(generator, reward):
    n = len(generator)
    system = fmpq_mat(3 * n, 3 * n + 1)
    for block in range(3):
        for i in range(n):
            for j in range(n):
                system[block * n + i, block * n + j] = fmpq(str(generator[i][j]))
            if block:
                system[block * n + i, (block - 1) * n + i] = -1
    for i in range(n):
        system[n + i, 3 * n] = fmpq(str(-reward.get(i, 0)))
    solved = [Fraction(str(row[-1])) for row in system.rref()[0].tolist()[: 2 * n]]
    return solved[:n], solved[n:]


def answer(text):
    """A Fraction, inf, or None for 0/0."""
    lines = [line.split() for line in text.splitlines()]
    size, question, tables = int(lines[3][1]), lines[4][1], {}
    for words in lines[6:]:
        if words[0].isalpha():
            rows = tables[words[0]] = []
        else:
            rows.append(words)
    start, reward, divisor, goal, avoid = (
        {int(words[0]): Fraction([*words, 1][1]) for words in tables.get(name, [])}
        for name in ("start", "reward", "divisor", "goal", "avoid")
    )
    generator = [[Fraction(0)] * size for _ in range(size)]
    for i, j, rate in tables["jumps"]:
        if int(i) not in goal | avoid:
            generator[int(i)][int(j)] += Fraction(rate)
            generator[int(i)][int(i)] -= Fraction(rate)

    def mean(function, which=0):
        values = _gain_and_bias(generator, function)[which]
        return sum(chance * values[i] for i, chance in start.items())

    if question in ("average", "variance"):
        return (
            mean(reward)
            if question == "average"
            else mean({i: r * r for i, r in reward.items()}) - mean(reward) ** 2
        )
    if question == "ratio":
        return mean(reward) / mean(divisor) if mean(divisor) else math.inf if mean(reward) else None
    if question in ("reach", "miss"):
        return mean(goal) if question == "reach" else 1 - mean(goal)
    reward = {i: r for i, r in reward.items() if i not in goal}
    return math.inf if mean(reward) or (question == "until" and mean(goal) < 1) else mean(reward, 1)
