//! What schemas make of the catalog, alone and together, and files that break theirs.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use xquel_storage::{OnDelete, RelationDefinition, Type};

use super::*;

impl Database {
    /// Imports a file by a schema whose declarations are `express`.
    fn import_by(&self, name: &str, express: &str, data: &str) -> Result<Report> {
        let path = self.directory.path().join("own.exp");
        std::fs::write(&path, format!("SCHEMA own; {express} END_SCHEMA;")).unwrap();
        // The random schemas' instances may have too few attributes.
        let options = [("schema", path.to_str().into()), ("repair", true.into())];
        self.import(name, file("OWN", data), &options)
    }

    fn delete(&self, number: i64) {
        let tuple = self.instance(number);
        self.change(|transaction| Ok(transaction.delete([tuple])?)).unwrap();
    }

    fn declarations(&self) -> String {
        format!("{:?}", self.catalog().schema())
    }
}

#[test]
fn values_are_read_as_the_schema_expects() {
    let data = "#1=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
        #2=IFCPROPERTYSINGLEVALUE('a',$,IFCLABEL('x'),#1);
        #3=IFCPROPERTYLISTVALUE('b',$,(IFCLOGICAL(.U.),IFCBOOLEAN(.T.),IFCREAL(1),IFCINTEGER(1)),$);
        #4=IFCSIUNIT($,'LENGTHUNIT',*,.METRE.);
        #5=IFCMATERIALLAYER($,2,.U.,.NAME.,$,$,3);";
    let (database, report) = Database::of("IFC4", data);
    assert!(report.warnings().is_empty());
    let shown = [
        "IfcSIUnit UnitType='LENGTHUNIT' Name='METRE'",
        "IfcPropertySingleValue Name='a' NominalValue=IfcLabel('x') Unit=#1",
        "IfcPropertyListValue Name='b' ListValues=(IfcLogical('U'),IfcBoolean(true),IfcReal(1.0),IfcInteger(1))",
        "IfcSIUnit Dimensions=.unset(null) UnitType=.string('LENGTHUNIT') Prefix=.derived(null) Name='METRE'",
        "IfcMaterialLayer LayerThickness=2.0 IsVentilated='U' Name=.enumeration('NAME') Priority=3",
    ];
    assert_eq!([1, 2, 3, 4, 5].map(|number| database.show(number)), shown);
    assert_eq!(database.attribute("IfcMaterialLayer", "LayerThickness").omitted(), Value::Null);
    assert_eq!(
        database.attribute("IfcCartesianPointList3D", "CoordList").ty.to_string(),
        "list of list of f8"
    );
    let catalog = database.catalog();
    assert!(
        catalog
            .find("IfcWall")
            .unwrap()
            .inverses()
            .iter()
            .any(|inverse| inverse.name == "IsDefinedBy")
    );
    assert!(catalog.indexes().any(|(_, index)| index.attributes == ["GlobalId"] && !index.unique));
}

#[test]
fn deletes_and_owners_follow_the_schema_in_any_union() {
    let data = "#1=IFCBUILDINGSTOREY('s',$,$,$,$,$,$,$,$,$);
        #2=IFCWALL('a',$,$,$,$,#7,$,$,$);#3=IFCWALL('a',$,$,$,$,$,$,$,$);
        #4=IFCRELAGGREGATES('r',$,$,$,#1,(#2,#3));
        #5=IFCOPENINGELEMENT('o',$,$,$,$,$,$,$,$);#6=IFCRELVOIDSELEMENT('v',$,$,$,#2,#5);
        #7=IFCLOCALPLACEMENT($,$);";
    for order in [&["IFC4"][..], &["IFC2X3", "IFC4", "IFC4X3"], &["IFC4X3", "IFC4", "IFC2X3"]] {
        let database = Database::new();
        for &schema in order {
            let text = file(schema, if schema == "IFC4" { data } else { "" });
            assert!(database.import(schema, text, &[]).unwrap().warnings().is_empty());
        }
        assert!(database.attribute("IfcRelAggregates", "RelatingObject").owner);
        assert!(!database.attribute("IfcRelAggregates", "RelatedObjects").owner);
        assert!(database.attribute("IfcRelDefinesByType", "RelatedObjects").owner);
        database.delete(7);
        database.delete(2);
        assert_eq!(database.numbers("Step_entity"), [1, 3, 4, 5]);
        database.delete(3);
        assert_eq!(database.numbers("Step_entity"), [1, 5]);
    }
}

#[test]
fn importing_a_schema_again_changes_nothing() {
    let schemas =
        ["IFC4", "IFC2X3", "IFC4X3", "AUTOMOTIVE_DESIGN", "AP242", "CONFIG_CONTROL_DESIGN"];
    let database = Database::new();
    for schema in schemas {
        database.import(schema, file(schema, ""), &[]).unwrap();
    }
    let before = database.declarations();
    for schema in schemas {
        database.import(&format!("{schema} again"), file(schema, ""), &[]).unwrap();
        assert!(database.declarations() == before, "{schema}");
    }
}

#[test]
fn a_complex_instance_is_under_all_its_entities() {
    let data = "#1=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
        #2=(si_unit($,.METRE.)NAMED_UNIT(*)LENGTH_UNIT());
        #3=(!OWN__PART(#1)REPRESENTATION_ITEM('n',2));
        #4=ENTITY();";
    let (database, _) = Database::of("AUTOMOTIVE_DESIGN", data);
    assert_eq!(
        database.show(1),
        "Step_complex_length_unit_and_si_unit prefix='MILLI' name='METRE'"
    );
    assert_eq!(database.numbers("Step_length_unit"), [1, 2]);
    assert_eq!(database.numbers("Step_own_part"), [3]);
    assert_eq!(
        database.show(3),
        "Step_complex_own_part_and_representation_item name='n' own_part_a1=#1 representation_item_a1=2"
    );
    assert_eq!(database.show(4), "Step_entity_2");
}

#[test]
fn two_attributes_of_one_name_are_both_kept() {
    let express =
        "ENTITY a; name : STRING; END_ENTITY; ENTITY b; name, tid, a1 : INTEGER; END_ENTITY;
        ENTITY c SUBTYPE OF (a, b); END_ENTITY;";
    let database = Database::new();
    database.import_by("m", express, "#1=C('x',1,2,3,4);").unwrap();
    assert_eq!(database.show(1), "Step_c name='x' b_tid=2 a1=3 b_name=1 a1_surplus=4");
    let facts = database.value(database.tuples("Step_header")[0], "Step_facts");
    assert!(facts.view().as_str().unwrap().ends_with("entity c <a <b\n"));
}

#[test]
fn what_breaks_the_schema_is_kept_and_counted() {
    let data = "#1=IFCPOLYLINE((#2));#2=IFCCARTESIANPOINT((1.,'x'));
        #3=IFCPOLYLINE((#1));#4=IFCPOLYLINE($);
        #5=IFCMATERIALLAYER($,9007199254740993,$,$,$,$,2.5);
        #6=IFCMATERIAL('m');#7=IFCMATERIAL(#6,$,$,1,$);#8=IFCNEW(#7);";
    let database = Database::new();
    let report = database.import("m", file("IFC4", data), &[("repair", true.into())]).unwrap();
    let shown = [
        "IfcCartesianPoint Coordinates=(1.0,'x')",
        "IfcPolyline Points=(#1)",
        "IfcMaterialLayer LayerThickness=9007199254740993 Priority=2.5",
        "IfcMaterial Name=#6 a1=1 a2=.unset(null)",
        "IFCNEW a1=#7",
    ];
    assert_eq!([2, 3, 5, 7, 8].map(|number| database.show(number)), shown);
    assert_eq!(
        report.warnings()[0],
        "IfcPolyline.Points breaks the schema, and was widened to keep its values (2 instances, first #3 on line 7)"
    );
    assert_eq!(report.warnings().len(), 8);
    assert_eq!(database.attribute("IfcMaterial", "Name").on_delete, OnDelete::Detach);
    assert_eq!(database.attribute("IfcRoot", "Name").ty, Type::Text);
}

#[test]
fn a_schema_that_is_not_built_in_is_warned_of() {
    let (_, near) = Database::of("IFC2X_FINAL", "");
    assert!(near.warnings()[0].contains("so the closest, IFC2X3, is used"));
    let (_, unknown) = Database::of("CIS2", "#1=A(1);#2=B(2);");
    assert!(
        matches!(unknown.warnings(), [only] if only.contains("all attributes are named a1, a2"))
    );
}

#[test]
fn a_relation_of_the_user_is_not_taken_over() {
    for name in ["ifcwall", "Step_header"] {
        let database = Database::new();
        let create = |transaction: &mut Transaction| {
            Ok(transaction.alter(|schema| schema.add_relation(RelationDefinition::new(name)))?)
        };
        database.change(create).unwrap();
        let error = database.import("m", file("IFC4", ""), &[]).unwrap_err();
        assert!(error.kind() == ErrorKind::Schema && error.message().contains(name));
    }
}

/// Four entities in any order, each with the earlier ones that it is under and the types of its
/// attributes. They draw on few names, so that versions disagree on everything.
fn version() -> impl Strategy<Value = Vec<(usize, (u8, [usize; 2]))>> {
    let order = Just(vec![0, 1, 2, 3]).prop_shuffle();
    let entities = prop::collection::vec((any::<u8>(), [0..8_usize, 0..8_usize]), 4);
    (order, entities).prop_map(|(order, entities)| order.into_iter().zip(entities).collect())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(21), ..ProptestConfig::default() })]

    #[test]
    fn any_versions_share_a_database(versions in prop::collection::vec(version(), 2..4), seed in 0..60_usize) {
        const TYPES: [&str; 6] = ["STRING", "REAL", "e0", "OPTIONAL e1", "LIST OF e2", "LIST OF INTEGER"];
        const VALUES: [&str; 5] = ["'x'", "1.5", "$", "#9", "(#9)"];
        let database = Database::new();
        for (model, version) in versions.iter().enumerate() {
            let (mut express, mut data) = (String::new(), "#9=E2();".to_owned());
            for (place, &(entity, (above, types))) in version.iter().enumerate() {
                let earlier = (0..place).filter(|bit| above >> bit & 1 == 1);
                let supertypes: Vec<_> = earlier.map(|bit| format!("e{}", version[bit].0)).collect();
                let clause = format!("SUBTYPE OF ({})", supertypes.join(",")).replace("SUBTYPE OF ()", "");
                let declare = |(name, ty): (&str, usize)| Some(format!("{name}:{};", TYPES.get(ty)?));
                let attributes: String = ["p", "q"].into_iter().zip(types).filter_map(declare).collect();
                express += &format!("ENTITY e{entity} {clause}; {attributes} END_ENTITY;");
                let value = |step: usize| VALUES[(seed / step + place + model) % VALUES.len()];
                data += &format!("#{entity}=E{entity}({},{});", value(1), value(5));
            }
            database.import_by(&model.to_string(), &express, &data).unwrap();
            database.import_by(&format!("{model} again"), &express, &data).unwrap();
        }
    }
}
