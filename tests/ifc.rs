//! Writing IFC and STEP models back, whole and in part, and editing them in between.

#![cfg(feature = "exchange")]

mod support;

use std::fs;
use std::path::PathBuf;

use support::{number, project_path, rows, run};
use xquel::{Database, ErrorKind, Value, params};

struct Model {
    database: Database,
    folder: tempfile::TempDir,
}

impl Model {
    fn of_text(text: &str) -> Self {
        let model =
            Self { database: Database::in_memory().unwrap(), folder: tempfile::tempdir().unwrap() };
        fs::write(model.path("m.ifc"), text).unwrap();
        model.database.execute("import $1", params![model.path("m.ifc").to_str()]).unwrap();
        run(&model.database, "range of w is IfcWall");
        model
    }

    fn cottage() -> Self {
        Self::of_text(&fs::read_to_string(project_path("examples/cottage.ifc")).unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn export(&self, source: &str) -> xquel::Result<String> {
        let path = self.path("out.ifc");
        self.database.execute(&format!("export $1 from {source}"), params![path.to_str()])?;
        Ok(fs::read_to_string(path).unwrap())
    }

    /// What an export imports as. The import refuses a reference to a missing instance.
    fn extract(&self, source: &str) -> Self {
        Self::of_text(&self.export(source).unwrap())
    }

    /// The texts that an expression gives, sorted.
    fn texts(&self, expression: &str) -> Vec<String> {
        let rows = rows(&self.database, &format!("retrieve (t = {expression}) order by t"));
        rows.iter().map(|row| row[0].view().as_str().unwrap().to_owned()).collect()
    }

    fn count(&self, relation: &str) -> i64 {
        number(&self.database, &format!("retrieve (n = count({relation}))"))
    }
}

fn file(schema: &str, data: &str) -> String {
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('{schema}'));\nENDSEC;\nDATA;\n{data}\nENDSEC;\nEND-ISO-10303-21;\n"
    )
}

#[test]
fn awkward_values_come_back_as_they_were_written() {
    // Too few attributes are accepted in a version that is only near a known one.
    let text = file(
        "IFC4_RC4",
        r#"#1=IFCMATERIAL('it''s C:\\new\\X2\\','\X2\58C1000A\X0\\X4\0001F3E0\X0\ caf\X2\00E9\X0\','');
#2=IFCCARTESIANPOINT((0.,-0.,1.E-05,2.5E+300,5.E-324,0.30000000000000004,100.));
#3=IFCWALL('too few',$);
#5=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);
#6=IFCSIUNIT($,'LENGTHUNIT',*,.METRE.);
#7=IFCPROPERTYLISTVALUE(.ODD.,$,(IFCLOGICAL(.U.),IFCBOOLEAN(.F.),IFCINTEGER(-7),IFCREAL(7.),IFCCOMPLEXNUMBER((1.,2.))),#5);
#8=IFCWALL('0',$,$,$,$,$,$,$,$,'surplus',$);
#9=IFCNOVELTY("0AB","31","2ABC",99999999999999999999,(),($,#8),NEW(.T.));
#10=(IFCNAMEDUNIT(*,.AREAUNIT.)IFCNOVELTY(1)IFCSIUNIT($,.SQUARE_METRE.));"#,
    );
    assert_eq!(Model::of_text(&text).export("model M").unwrap(), text);
}

#[test]
fn too_few_attributes_are_refused_unless_repaired() {
    let model = Model::cottage();
    let path = model.path("short.ifc");
    fs::write(&path, file("IFC4", "#7=IFCWALL('w',$);")).unwrap();
    let error =
        model.database.execute("import $1", params![path.to_str()]).unwrap_err().to_string();
    assert!(error.contains("line 6: #7 has too few attributes: IFCWALL needs 9, not 2"), "{error}");
    assert_eq!(model.count("IfcWall"), 5);
    model.database.execute("import $1 with repair = true", params![path.to_str()]).unwrap();
    assert_eq!(model.count("IfcWall"), 6);
}

#[test]
fn random_texts_and_reals_come_back_exactly() {
    let (model, mut random) = (Model::of_text(&file("IFC4", "")), fastrand::Rng::with_seed(21));
    let pieces =
        ["'", "\\", "\\S\\", "\\X2\\", "\\X0\\", ",", ")", "\n", "\0", "é", "壁", "🏠", "a"];
    let append =
        model.database.prepare("append IfcQuantityLength (Name = $1, LengthValue = $2)").unwrap();
    for _ in 0..500 {
        let text: String = (0..random.usize(..6)).filter_map(|_| random.choice(pieces)).collect();
        let real = Some(f64::from_bits(random.u64(..))).filter(|real| real.is_finite());
        append.execute(params![text, real]).unwrap();
    }
    let query = "range of q is IfcQuantityLength retrieve (q.Step_id, q.Name, q.LengthValue)";
    assert_eq!(rows(&model.extract("model m").database, query), rows(&model.database, query));
}

#[test]
fn an_archive_holds_the_same_model() {
    let model = Model::cottage();
    let archive = model.path("zipped.ifczip");
    model.database.execute("export $1 from model m import $1", params![archive.to_str()]).unwrap();
    assert_eq!(model.export("model zipped").unwrap(), model.export("model m").unwrap());
}

#[test]
fn a_wall_comes_with_all_that_is_its_own_and_no_sibling() {
    let wall = Model::cottage().extract(r#"w where w.Name = "South wall""#);
    let objects =
        ["Brick 300", "Cottage", "Cottage", "Doorway", "Garden", "Ground floor", "South wall"];
    assert_eq!(wall.texts("IfcObjectDefinition.Name"), objects);
    assert_eq!(wall.texts("w.ContainedInStructure[1].RelatingStructure.Name"), ["Ground floor"]);
    assert_eq!(wall.texts("IfcMaterial.Name"), ["Brick"]);
    assert_eq!(wall.texts("IfcSurfaceStyle.Name"), ["Limewash", "Red"]);
    assert_eq!(wall.texts("IfcPresentationLayerAssignment.Name"), ["Front"]);
    assert_eq!(wall.texts(r#"property(w, "Pset_WallCommon", "FireRating")"#), ["REI 90"]);
    assert_eq!(
        wall.texts("IfcPropertySetDefinition.Name"),
        ["Pset_WallCommon", "Qto_WallBaseQuantities"]
    );
    assert_eq!([wall.count("IfcSIUnit"), wall.count("IfcRelFillsElement")], [4, 0]);
}

#[test]
fn a_relationship_comes_once_its_ends_are_present() {
    let model = Model::cottage();
    let storey =
        model.extract(r#"IfcBuildingStorey where IfcBuildingStorey.Name = "Ground floor""#);
    assert_eq!([storey.count("IfcWall"), storey.count("IfcRelFillsElement")], [4, 2]);
    assert_eq!(model.extract("IfcProject").count("Step_entity"), model.count("Step_entity"));
    assert_eq!(model.extract("IfcRelDefinesByType").count("IfcWall"), 5);
}

#[test]
fn a_door_without_its_wall_stays_in_place_in_ifc2x3() {
    let data = "#1=IFCCARTESIANPOINT((1.,2.,3.));#2=IFCDIRECTION((0.,2.,0.));
        #3=IFCAXIS2PLACEMENT3D(#1,$,#2);#4=IFCLOCALPLACEMENT($,#3);#5=IFCLOCALPLACEMENT(#4,#3);
        #6=IFCWALL('w',$,$,$,$,#4,$,$);#7=IFCDOOR('d',$,$,$,$,#5,$,$,$,$);
        #8=IFCRELSPACEBOUNDARY('b',$,$,$,$,#6,$,$,$);";
    let model = Model::of_text(&file("IFC2X3", data));
    let door = model.extract("IfcDoor");
    run(&model.database, "delete contents(w)");
    let query = "range of p is IfcLocalPlacement
        retrieve (p.RelativePlacement.Location.Coordinates, p.RelativePlacement.RefDirection.DirectionRatios)";
    let expected = [[-1.0, 3.0, 6.0], [-1.0, 0.0, 0.0]].map(Value::from);
    for model in [door, model] {
        assert_eq!(model.count("IfcRelSpaceBoundary"), 0);
        assert_eq!(rows(&model.database, query), std::slice::from_ref(&expected));
    }
}

#[test]
fn a_copy_is_a_sibling_with_an_identity_of_its_own() {
    let model = Model::cottage();
    run(&model.database, r#"copy contents(w) where w.Name = "South wall""#);
    let model = model.extract("model m");
    let counts =
        ["IfcWall", "IfcOpeningElement", "IfcWallType", "IfcMaterial", "IfcRepresentationContext"];
    assert_eq!(counts.map(|relation| model.count(relation)), [6, 4, 1, 2, 2]);
    let mut ids = model.texts("IfcRoot.GlobalId");
    ids.dedup();
    assert_eq!(ids.len() as i64, model.count("IfcRoot"));
    assert!(ids.iter().all(|id| id.len() == 22));
    let sizes = "retrieve (a = size(w.IsTypedBy), b = size(w.HasAssociations), c = size(w.ContainedInStructure),
        d = size(w.IsDefinedBy)) where w.Name = \"South wall\" or w.Name = \"North wall\"";
    assert_eq!(rows(&model.database, sizes), vec![vec![Value::Int(1); 4]; 3]);
}

#[test]
fn a_deleted_wall_leaves_the_others_in_their_storey() {
    let model = Model::cottage();
    run(&model.database, r#"delete contents(w) where w.Name = "South wall""#);
    let model = model.extract("model m");
    assert_eq!(model.texts("IfcOpeningElement.Name"), ["Stairwell", "Window opening"]);
    assert_eq!(number(&model.database, "retrieve (n = sum(size(w.ContainedInStructure)))"), 4);
}

#[test]
fn an_appended_instance_joins_the_model() {
    let model = Model::cottage();
    let last = number(&model.database, "retrieve (n = max(Step_entity.Step_id))");
    run(
        &model.database,
        r#"append IfcWall (Name = "a") append IfcWall (Name = "b", GlobalId = "mine")"#,
    );
    let query = format!(
        "retrieve (w.Step_model, n = w.Step_id - {last}, id = length(w.GlobalId)) where w.Tid > 5"
    );
    let expected = [(1, 22), (2, 4)].map(|(n, id)| ["m".into(), Value::Int(n), Value::Int(id)]);
    assert_eq!(rows(&model.database, &query), expected);
}

#[test]
fn a_failed_export_says_why_and_leaves_the_old_file() {
    let model = Model::cottage();
    let old = model.export("model m").unwrap();
    model.database.execute("import $1 as other", params![model.path("m.ifc").to_str()]).unwrap();
    run(&model.database, r#"replace w (PredefinedType = "not one") where w.Name = "Parapet""#);
    for (source, cause) in [
        ("w", "several models: m and other"),
        ("w where false", "no instance"),
        ("model absent", "there is no model absent"),
        ("(w.Name)", "a target list gives rows"),
        ("model m", r#"IfcWall#5: PredefinedType: "not one" is not the item of an enumeration"#),
    ] {
        let error = model.export(source).unwrap_err().to_string();
        assert!(error.contains(cause), "{source}: {error}");
        assert_eq!(fs::read_to_string(model.path("out.ifc")).unwrap(), old);
    }
    let unplaced = model.database.execute("append IfcWall (Name = \"x\")", ());
    assert_eq!(unplaced.unwrap_err().kind(), ErrorKind::Misuse);
}

#[test]
fn twenty_thousand_walls_in_one_list_are_copied_and_deleted() {
    let numbers = 10..20_010;
    let walls: String =
        numbers.clone().map(|n| format!("#{n}=IFCWALL('{n}',$,$,$,$,$,$,$,$);")).collect();
    let list = numbers.map(|n| format!("#{n}")).collect::<Vec<_>>().join(",");
    let data = format!(
        "{walls}#1=IFCBUILDINGSTOREY('f',$,$,$,$,$,$,$,$,$);#2=IFCPROPERTYSET('p',$,$,$,());
        #3=IFCRELCONTAINEDINSPATIALSTRUCTURE('c',$,$,$,({list}),#1);
        #4=IFCRELDEFINESBYPROPERTIES('d',$,$,$,({list}),#2);"
    );
    let model = Model::of_text(&file("IFC4", &data));
    let contained = "retrieve (n = size(IfcRelContainedInSpatialStructure.RelatedElements))";
    run(&model.database, "copy contents(w)");
    assert_eq!(number(&model.database, contained), 40_000);
    run(&model.database, "delete contents(w) where w.Tid > 20000 delete w where w.Tid > 1 check");
    assert_eq!([number(&model.database, contained), model.count("Step_entity")], [1, 5]);
}

#[test]
fn the_copy_of_an_opening_is_in_the_same_wall() {
    let model = Model::cottage();
    run(
        &model.database,
        r#"range of o is IfcOpeningElement copy contents(o) where o.Name = "Doorway""#,
    );
    let hosts = model.extract("w").texts("IfcRelVoidsElement.RelatingBuildingElement.Name");
    assert_eq!(hosts, ["East wall", "South wall", "South wall"]);
}

#[test]
fn notes_on_a_model_stay_out_of_its_files() {
    let model = Model::cottage();
    let before = model.export("w").unwrap();
    run(&model.database, "create Note (wall = ref owner) append Note (wall = w)");
    assert_eq!(model.export("w").unwrap(), before);
}

#[test]
#[cfg(feature = "solids")]
fn the_mesh_of_a_model_is_that_of_its_project() {
    let model = Model::cottage();
    let [whole, project] = ["model M", "IfcProject"]
        .map(|source| model.export(&format!("{source} with format = obj")).unwrap());
    assert!(whole == project && whole.contains("Parapet"));
}

#[test]
fn a_plain_value_in_a_select_is_written_with_a_type() {
    let data = "#1=IFCPROPERTYSINGLEVALUE('a',$,IFCTEXT('x'),$);#2=IFCPROPERTYSINGLEVALUE('b',$,IFCLENGTHMEASURE(1.5),$);
        #3=IFCPROPERTYSINGLEVALUE('c',$,IFCTEXT('x'),$);";
    let model = Model::of_text(&file("IFC4", data));
    let edits = "range of p is IfcPropertySingleValue replace p (NominalValue = ['oak', 2, true][p.Step_id])
        append to IfcPropertySingleValue (Name = 'd', NominalValue = 0.5)";
    run(&model.database, edits);
    let text = model.export("model m").unwrap();
    for value in ["IFCTEXT('oak')", "IFCLENGTHMEASURE(2.)", "IFCBOOLEAN(.T.)", "IFCREAL(0.5)"] {
        assert!(text.contains(value), "{value} is not in {text}");
    }
}

#[test]
fn measures_warn_of_what_cannot_be_built_and_a_revision_of_sharing_nothing() {
    let cottage = std::fs::read_to_string(support::project_path("examples/cottage.ifc")).unwrap();
    let model = Model::of_text(
        &cottage
            .replace("IFCEXTRUDEDAREASOLID(", "IFCFIXEDREFERENCESWEPTAREASOLID(")
            .replace("IFC4'", "IFC4_RC4'"),
    );
    let report = model.database.execute("retrieve (sum(volume(IfcWall)))", ()).unwrap();
    assert!(report.warnings()[0].contains("IfcFixedReferenceSweptAreaSolid"), "{report:?}");
    std::fs::write(model.path("other.ifc"), file("IFC4", "#1=IFCPROJECT('g',$,$,$,$,$,$,$,$);"))
        .unwrap();
    let report = model
        .database
        .execute("import $1 as m", xquel::params![model.path("other.ifc").to_str()])
        .unwrap();
    assert!(report.warnings()[0].contains("no GlobalId in common"), "{report:?}");
}
