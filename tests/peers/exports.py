"""Judges xquel's exports with IfcOpenShell, and prints each fault.

usage: exports.py SOURCE WHOLE [PART ...]

WHOLE must have the instances of SOURCE. Each PART must be as valid as SOURCE, and its elements must
have kept what they had there. IfcOpenShell reads no STEP schema, so such files are compared as tokens.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ifcopenshell
import ifcopenshell.validate
import numpy
from ifcopenshell.util import element, placement

TOKEN = re.compile(r"/\*.*?\*/|'(?:[^']|'')*'|[#.]?[A-Za-z_0-9+\-][\w.+\-]*|\S", re.DOTALL)


def read(path: str) -> ifcopenshell.file:
    """IfcOpenShell lacks the drafts of IFC4X3, so it is told that they are the release."""
    try:
        return ifcopenshell.open(path)
    except ifcopenshell.SchemaError:
        text = Path(path).read_text(encoding="utf-8")
        return ifcopenshell.file.from_string(text.replace("IFC4X3_RC2", "IFC4X3_ADD2"))


def plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    if isinstance(value, ifcopenshell.entity_instance):
        return f"#{value.id()}" if value.id() else (value.is_a(), value.wrappedValue)
    return value


def instances(model: ifcopenshell.file) -> dict[int, Any]:
    return {each.id(): (each.is_a(), plain(tuple(each))) for each in model}


def tokens(path: str) -> dict[int, Any]:
    text = re.sub("[\r\n]", "", Path(path).read_text(encoding="utf-8"))
    found: dict[int, Any] = {}
    statement: list[Any] = []
    for token in TOKEN.findall(text):
        if token == ";":
            if statement[0].startswith("#"):
                found[int(statement[0][1:])] = statement
            statement = []
        elif token[0] in "+-0123456789":
            statement.append(float(token))
        elif not token.startswith("/*"):
            statement.append(token)
    return found


def differences(before: dict[Any, Any], after: dict[Any, Any]) -> Iterator[str]:
    for key in sorted(before.keys() | after.keys()):
        if before.get(key) != after.get(key):
            yield f"{key} was {before.get(key)}, and is {after.get(key)}"


def complaints(model: ifcopenshell.file) -> set[tuple[str, str]]:
    log = ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(model, log)
    return {(str(plain(each.get("instance"))), str(each.get("attribute"))) for each in log.statements}


def belongings(model: ifcopenshell.file, number: int) -> dict[str, Any]:
    product = model.by_id(number)
    geometry = model.traverse(product.Representation) if product.Representation else []
    openings = getattr(product, "HasOpenings", ())
    materials = element.get_materials(product)
    return {
        "properties": element.get_psets(product),
        "type": plain(element.get_type(product)),
        "materials": [(plain(each), plain(each.HasRepresentation)) for each in materials],
        "styles": sorted(style.id() for item in geometry for style in getattr(item, "StyledByItem", ())),
        "openings": sorted(void.RelatedOpeningElement.id() for void in openings),
        "container": plain(element.get_container(product)),
    }


def position(model: ifcopenshell.file, number: int) -> Any:
    local = model.by_id(number).ObjectPlacement
    is_local = local and local.is_a("IfcLocalPlacement")
    return placement.get_local_placement(local) if is_local else numpy.eye(4)


def faults(source: str, whole: str, *parts: str) -> Iterator[str]:
    if not source.endswith(".ifc"):
        yield from differences(tokens(source), tokens(whole))
        return
    original = read(source)
    yield from differences(instances(original), instances(read(whole)))
    excused = None
    for path in parts:
        part = read(path)
        if new := complaints(part):
            excused = complaints(original) if excused is None else excused
            yield from (f"{path}: {number} breaks {rule}" for number, rule in new - excused)
        for number in (each.id() for each in part.by_type("IfcElement")):
            for loss in differences(belongings(original, number), belongings(part, number)):
                yield f"{path}: #{number}: {loss}"
            if not numpy.allclose(position(original, number), position(part, number), rtol=0, atol=1e-6):
                yield f"{path}: #{number} has moved"


if __name__ == "__main__":
    found = list(faults(*sys.argv[1:]))
    print("\n".join(fault[:400] for fault in found[:20]))
    sys.exit(1 if found else 0)
