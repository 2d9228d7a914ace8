"""Times IfcOpenShell opening a file: `model.py FILE all|GLOBAL_ID`.

It prints how many instances the file has, or the molecule of one product, and the seconds of `open` alone.
"""

import sys
import time

import ifcopenshell


def main() -> None:
    path, what = sys.argv[1:]
    start = time.perf_counter()
    model: object = ifcopenshell.open(path)
    seconds = time.perf_counter() - start
    assert isinstance(model, ifcopenshell.file)
    instances = list(model) if what == "all" else model.traverse(model.by_guid(what))
    print(len(instances), seconds)


if __name__ == "__main__":
    main()
