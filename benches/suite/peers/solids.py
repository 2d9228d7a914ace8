"""Times manifold3d on the models of solids.rs: `solids.py MODEL`.

It prints the volume and the seconds of a second evaluation. manifold3d is lazy and remembers its
results, so each evaluation builds the model anew, and the volume forces it.
"""

import sys
import time
from collections.abc import Iterator
from itertools import product

from manifold3d import Manifold, OpType


def union(operands: list[Manifold]) -> Manifold:
    return Manifold.batch_boolean(operands, OpType.Add)


def plate() -> Manifold:
    hole = Manifold.cylinder(7, 3, 3, 32)
    places = product(range(5, 200, 10), repeat=2)
    holes = [hole.translate((x, y, -1)) for x, y in places]
    return Manifold.cube((200, 200, 5)) - union(holes)


def bars(x: int, y: int, side: int) -> Iterator[Manifold]:
    third = side // 3
    if third > 0:
        yield Manifold.cube((third, third, 29)).translate((x + third, y + third, -1))
        for column, row in product(range(3), repeat=2):
            if (column, row) != (1, 1):
                yield from bars(x + column * third, y + row * third, third)


def sponge() -> Manifold:
    along_z = union(list(bars(0, 0, 27)))
    along_x = along_z.transform([[0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 0]])
    along_y = along_z.transform([[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0]])
    return Manifold.cube((27, 27, 27)) - union([along_z, along_x, along_y])


def main() -> None:
    model = {"plate": plate, "sponge": sponge}[sys.argv[1]]
    volume = model().volume()
    start = time.perf_counter()
    model().volume()
    print(volume, time.perf_counter() - start)


if __name__ == "__main__":
    main()
