"""Molecules as objects to walk."""

import pickle

import pytest

import xquel
from xquel import Connection, Molecule, Ref

BOX, LID, KIT = Ref("Box", 1), Ref("Part", 1), Ref("Part", 2)


@pytest.fixture
def kit(db: Connection) -> Molecule:
    db.execute("append Part (name = 'kit', shape = $1, extras = $2)", [LID, [BOX, LID]])
    return db.molecule(KIT)


def test_a_molecule_is_a_sequence_of_its_members(kit: Molecule) -> None:
    assert (len(kit), list(kit), kit.root) == (3, [KIT, LID, BOX], KIT)
    assert (kit[-1], kit[LID].name, kit[:0:-1]) == (BOX, "lid", [BOX, LID])
    assert BOX in kit and Ref("Box", 2) not in kit and Ref("Nut", 1) not in kit and 1 not in kit
    for index in (3, -4):
        with pytest.raises(IndexError):
            kit[index]
    with pytest.raises(KeyError):
        kit[Ref("Box", 2)]


def test_references_lead_to_members(kit: Molecule) -> None:
    assert kit.root.shape.shape.W == kit.root["extras"][0]["w"] == 4
    assert (kit.root.children, kit[BOX].children) == ([LID, BOX], [])
    assert (kit[BOX].parents, kit.root.parents) == ([KIT, LID], [])
    assert dict(kit[1]) == {"name": "lid", "shape": BOX, "extras": None, "data": None}
    assert kit[1].values() == ("lid", BOX, None, None)
    with pytest.raises(AttributeError, match="name"):
        _ = kit.root.nmae
    with pytest.raises(KeyError):
        kit.root["nmae"]


def test_a_member_serves_as_a_reference(db: Connection, kit: Molecule) -> None:
    assert db.execute("retrieve (p.name) where p.shape = $1", [kit[2]]).fetchall() == [("lid",)]
    assert list(db.molecule(kit[1])) == [LID, BOX]
    assert {kit[2]: 1}[pickle.loads(pickle.dumps(kit[2]))] == 1


def test_a_molecule_does_not_follow_changes(db: Connection, kit: Molecule) -> None:
    db.execute("delete Box")
    assert kit[BOX].W == 4
    assert db.get(BOX) is None
    with pytest.raises(xquel.DataError) as caught:
        db.molecule(BOX)
    assert caught.value.code == "not_found"


def test_a_tuple_alone_has_plain_references(db: Connection) -> None:
    lid = db.get(LID)
    assert lid is not None
    assert (lid.name, lid.shape, type(lid.shape)) == ("lid", BOX, Ref)


@pytest.mark.usefixtures("kit")
def test_the_operators_give_a_molecule_a_row(db: Connection) -> None:
    assert [list(it) for (it,) in db.execute("retrieve objects(p)")] == [
        [LID, BOX],
        [KIT, LID, BOX],
    ]
    [above] = db.execute("retrieve reference($1)", [BOX]).fetchcolumns()["molecule"]
    assert above.root.parents == [LID, KIT]
    [(none,)] = db.execute("retrieve child($1)", [BOX])
    assert list(none) == []


def test_a_long_chain_is_walked_without_recursion(db: Connection) -> None:
    db.execute("range of n is series(1, 50000) append Part (shape_id = n, shape_rel = 'Part')")
    member, steps = db.molecule(Ref("Part", 50001)).root, 0
    while member.children:
        member, steps = member.shape, steps + 1
    assert (member, steps) == (BOX, 50001)
