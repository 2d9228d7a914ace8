"""Prints, for each leaf product of a STEP file, the numbers of all its placements in millimetres.

A naive reader of the text, for files that have one unit and put the child's representation first.
"""

import json
import re
import sys

import numpy as np

with open(sys.argv[1], encoding="latin-1") as file:
    TEXT = re.sub(r"\s+", "", file.read())
BODIES = {int(number): body for number, body in re.findall(r"#(\d+)=([^;]*);", TEXT)}
SCALE = 25.4 if "'INCH'" in TEXT else 1.0


def references(number):
    return [int(target) for target in re.findall(r"#(\d+)", re.sub("'[^']*'", "", BODIES[number]))]


def instances(entity):
    return [number for number, body in BODIES.items() if body.startswith(entity + "(")]


def vector(number):
    return np.array([float(part) for part in BODIES[number].split("(")[-1].strip(")").split(",")])


def frame(number):
    origin, z, x = map(vector, references(number))
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([x, np.cross(z, x), z, origin * SCALE])
    return matrix


def walk(definition, matrix):
    uses = [use for use in USES if references(use)[0] == definition]
    for use in uses:
        walk(references(use)[1], matrix @ PLACEMENTS[use])
    if not uses:
        name = BODIES[references(references(definition)[0])[0]].split("'")[3]
        FOUND.setdefault(name.lower(), []).extend(matrix[:3].flat)


USES, PLACEMENTS, FOUND = instances("NEXT_ASSEMBLY_USAGE_OCCURRENCE"), {}, {}
for link in instances("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"):
    relationship, shape = references(link)
    source, target = map(frame, references(references(relationship)[2]))
    PLACEMENTS[references(shape)[0]] = target @ np.linalg.inv(source)
for root in {references(use)[0] for use in USES} - {references(use)[1] for use in USES}:
    walk(root, np.eye(4))
print(json.dumps(FOUND))
