"""The three-input example of Capriotti's course: its tape, its adjoints and its graph.

python see_the_tape.py [PICTURE.png]
"""

import sys

import aad


def example(x1, x2, x3):
    product = x1 * x2
    double_log = 2 * aad.log(product)
    y1 = double_log + 2 * aad.sin(product)
    y2 = double_log**2 + aad.cos(x1 * x3) - 2 * x3 - x2
    return [y1, y2]


if __name__ == "__main__":
    with aad.Tape() as tape:
        inputs = {"x1": tape.input(1.2), "x2": tape.input(0.7), "x3": tape.input(2.0)}
        y1, y2 = example(**inputs)
    names = inputs | {"y1": y1, "y2": y2}
    print(tape.table(y2, names))
    print(tape.counts(), tape.memory, "bytes")
    for picture in sys.argv[1:]:
        tape.draw(y2, names).savefig(picture, dpi=110)
