//! Tests of the EXPRESS reader, the tables and the dictionary.

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const SAMPLE: &str = r"
(* A remark (* within a remark *) ENTITY hidden; *)
SCHEMA sample 'version 1';
TYPE label = STRING(22) FIXED; WHERE wr1: SELF <> 'END_TYPE; -- it''s'; END_TYPE;
TYPE side = ENUMERATION OF (left, right); END_TYPE; -- ENTITY hidden;
TYPE row = LIST [2:?] OF UNIQUE real; END_TYPE;
TYPE thing = SELECT (part, bolt); END_TYPE;
TYPE anything = SELECT (thing, label); END_TYPE;
TYPE open = EXTENSIBLE GENERIC_ENTITY SELECT; END_TYPE;
ENTITY part ABSTRACT SUPERTYPE OF (ONEOF (bolt));
  name, code : OPTIONAL label;
  grid : ARRAY [0:hi(x[1])] OF OPTIONAL row;
  next : OPTIONAL thing;
INVERSE
  users : SET [0:?] OF part FOR part.next;
UNIQUE
  ur1 : name;
END_ENTITY;
entity bolt subtype of (part);
  SELF\part.next RENAMED nut : bolt;
  hand : side;
  note : anything;
derive
  SELF\part.code : label := 'B';
  size : INTEGER := 3;
end_entity;
FUNCTION f(a : GENERIC) : BOOLEAN; RETURN ('ENTITY' IN TYPEOF(a)); END_FUNCTION;
END_SCHEMA;";

#[test]
fn the_reader_keeps_the_facts_and_the_table_gives_them_back() {
    let table = "schema SAMPLE
select anything thing label
type label STRING
type open GENERIC
type row [REAL
type side ENUMERATION
select thing part bolt
entity bolt <part part.next:bolt hand:side note:anything *part.code
entity part name:?label code:?label grid:[row next:?thing users=part.next
";
    let facts = Facts::from_express(SAMPLE).unwrap();
    assert_eq!(facts.to_string(), table);
    assert_eq!(Facts::from_table(table).unwrap(), facts);
}

#[test]
fn positions_follow_inheritance_and_redeclarations() {
    let dictionary = Dictionary::new(&Facts::from_express(SAMPLE).unwrap()).unwrap();
    let positions = dictionary.positions(&dictionary.lineage(dictionary.find("BOLT")));
    let summary = positions.iter().map(|Position { name, shape, optional, derived, .. }| {
        (*name, shape.depth, shape.kind, shape.targets.len(), *optional, *derived)
    });
    let expected = [
        ("name", 0, Kind::String, 0, true, false),
        ("code", 0, Kind::String, 0, true, true),
        ("grid", 2, Kind::Real, 0, false, false),
        ("next", 0, Kind::Reference, 1, false, false),
        ("hand", 0, Kind::Enumeration, 0, false, false),
        ("note", 0, Kind::Mixed, 2, false, false),
    ];
    assert_eq!(summary.collect::<Vec<_>>(), expected);
}

#[test]
fn circular_and_incomplete_schemas_end() {
    let resolve =
        |body| Dictionary::new(&Facts::from_express(&format!("SCHEMA s; {body} END_SCHEMA;"))?);
    assert!(
        resolve("ENTITY a SUBTYPE OF (b); END_ENTITY; ENTITY b SUBTYPE OF (a); END_ENTITY;")
            .is_err()
    );
    assert!(resolve("ENTITY a SUBTYPE OF (b); END_ENTITY;").is_err());
    assert!(resolve("TYPE a = LIST OF a; END_TYPE; TYPE b = SELECT (a, b); END_TYPE;").is_ok());
    for length in 0..SAMPLE.len() - 1 {
        assert!(Facts::from_express(&SAMPLE[..length]).is_err(), "{length}");
    }
}

#[test]
fn a_short_text_cannot_stand_for_a_vast_schema() {
    let many = |count, each: fn(usize) -> String| String::from_iter((0..count).map(each));
    let wide =
        |count| format!("ENTITY a; {} END_ENTITY;", many(count, |it| format!("a{it} : REAL;")));
    let select = |it| format!("TYPE t{it} = SELECT (t{}, t{}); END_TYPE;", it + 1, it + 2);
    let below = many(200, |it| format!("ENTITY b{it} SUBTYPE OF (a); END_ENTITY;"));
    for (body, cause) in [
        (many(20_001, |it| format!("ENTITY e{it}; END_ENTITY;")), "20000 entities and types"),
        (wide(4097), "a has more than 4096 attributes"),
        (format!("ENTITY a; b{} : REAL; END_ENTITY;", ", b".repeat(4096)), "4096 attributes"),
        (wide(4000) + &below, "steps"),
        (many(4000, select), "steps"),
        (format!("ENTITY {}; END_ENTITY;", "a".repeat(256)), "255 characters"),
        (
            many(130, |it| format!("ENTITY e{} SUBTYPE OF (e{it}); END_ENTITY;", it + 1))
                + "ENTITY e0; END_ENTITY;",
            "over 128",
        ),
    ] {
        let facts = Facts::from_express(&format!("SCHEMA s; {body} END_SCHEMA;"));
        let error = facts.and_then(|facts| Dictionary::new(&facts)).err().unwrap();
        assert!(error.message().contains(cause), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(11), ..ProptestConfig::default() })]

    #[test]
    fn a_mutated_schema_never_panics(edits in prop::collection::vec((0..SAMPLE.len(), any::<u8>()), 1..4)) {
        let mut bytes = SAMPLE.as_bytes().to_vec();
        edits.into_iter().for_each(|(position, byte)| bytes[position] = byte);
        if let Ok(facts) = Facts::from_express(&String::from_utf8_lossy(&bytes)) {
            prop_assert_eq!(&Facts::from_table(&facts.to_string()).unwrap(), &facts);
            drop(Dictionary::new(&facts));
        }
    }
}

#[test]
fn near_versions_find_the_closest_schema() {
    let closest = |name| builtin::near(name).map(|builtin| builtin.facts().unwrap().name);
    assert_eq!(closest("IFC2X_FINAL").unwrap(), "IFC2X3");
    assert_eq!(closest("IFC2X4_RC3").unwrap(), "IFC4");
    assert_eq!(closest("IFC4X1").unwrap(), "IFC4X3_ADD2");
    assert_eq!(closest("AUTOMOTIVE_DESIGN_CC2").unwrap(), "AUTOMOTIVE_DESIGN");
    assert!(closest("AP203_CONFIGURATION_CONTROLLED_3D_DESIGN").unwrap().starts_with("AP242"));
    assert_eq!(closest("STRUCTURAL_FRAME_SCHEMA"), None);
}

/// With `XQUEL_BLESS=1` this writes the tables instead.
#[test]
#[ignore = "needs XQUEL_CORPUS"]
fn the_tables_are_what_the_reader_generates() {
    const BUILDING_SMART: &str = "buildingSMART International";
    const ISO: &str = "ISO 10303, as distributed with STEPcode";
    let corpus =
        std::env::var_os("XQUEL_CORPUS").expect("XQUEL_CORPUS names the folder of real files");
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    for (table, source, credit) in [
        ("ifc2x3", "IFC2X3.exp", "buildingSMART International, as IfcOpenShell 0.9 lists it"),
        ("ifc4", "IFC4_ADD2.exp", BUILDING_SMART),
        ("ifc4x3", "IFC4X3_ADD2.exp", BUILDING_SMART),
        ("ap203", "ap203.exp", ISO),
        ("ap214", "AP214E3_2010.exp", ISO),
        ("ap242", "242_n8324_mim_lf.exp", ISO),
    ] {
        let text = std::fs::read_to_string(root.join(&corpus).join("express").join(source));
        let mut facts = Facts::from_express(&text.unwrap()).unwrap();
        if table == "ifc4" {
            // This copy of IFC4 gives point lists an attribute that came only with IFC4X1.
            for entity in &mut facts.entities {
                entity.attributes.retain(|attribute| attribute.name != "TagList");
            }
        }
        Dictionary::new(&facts).unwrap();
        let generated = format!("# Generated from {source}, a schema of {credit}.\n{facts}");
        let path = root.join(format!("src/exchange/express/tables/{table}.txt"));
        if std::env::var_os("XQUEL_BLESS").is_some_and(|bless| bless == "1") {
            std::fs::write(&path, &generated).unwrap();
        }
        assert!(std::fs::read_to_string(path).unwrap() == generated, "{table} is out of date");
    }
}
