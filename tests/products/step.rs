//! The assemblies of STEP files: small ones, and real ones.

use std::fs;

use xquel::{Database, params};

use crate::file::{File, INCHES, MILLIMETRES, Product, Style, TURNED, UPRIGHT};
use crate::support::{self, dump, number, project_path, rows, run};
use crate::{assert_near, numbers};

/// A cart in millimetres with two axles in inches, each with so many wheels in millimetres.
fn cart(style: Style, wheels: u32) -> File {
    let mut file = File::new();
    let cart = file.product("cart", MILLIMETRES);
    let (axle, wheel) = (file.product("axle", INCHES), file.product("wheel", MILLIMETRES));
    file.place(style, [cart, axle], [100.0, 0.0, 0.0], UPRIGHT);
    file.place(style, [cart, axle], [0.0, 0.0, 50.0], TURNED);
    (0..wheels).for_each(|n| file.place(style, [axle, wheel], [1.0, n.into(), 0.0], UPRIGHT));
    file
}

/// The origins of all the occurrences of a solid.
fn origins(db: &Database, solid: &str) -> Vec<f64> {
    let query = format!(
        "range of r is Tree_product range of s is Tree_solid range of m is placements(r, s)
        retrieve (at = origin(m)) where lower(s.name) = '{solid}'"
    );
    rows(db, &query).iter().flat_map(|row| numbers(&row[0])).collect()
}

fn nodes(db: &Database) -> [i64; 4] {
    ["product", "group", "part", "solid"]
        .map(|it| number(db, &format!("retrieve (n = count(Tree_{it}))")))
}

fn imported(file: &File) -> (Database, Vec<String>) {
    let db = Database::in_memory().unwrap();
    let warnings = file.import(&db, "m").warnings().to_vec();
    (db, warnings)
}

#[test]
fn every_style_of_placement_gives_the_same_tree() {
    use Style::*;
    for style in
        [ChildFirst, ParentFirst, OnlyItemsSwapped, MappedByUse, MappedByParent, MappedByOperator]
    {
        println!("{style:?}");
        let (db, warnings) = imported(&cart(style, 2));
        assert_eq!((nodes(&db), warnings), ([1, 2, 4, 1], vec![]));
        let wheels = [[99.0, 0.0, 0.0], [99.0, 25.4, 0.0], [0.0, -1.0, 50.0], [-25.4, -1.0, 50.0]];
        assert_near(&origins(&db, "wheel"), wheels.as_flattened());
    }
}

#[test]
fn a_single_part_is_a_product_that_has_no_mesh_until_it_is_given_a_shape() {
    let mut file = File::new();
    file.product("pin", MILLIMETRES);
    let (db, _) = imported(&file);
    assert_eq!((nodes(&db), origins(&db, "pin")), ([1, 0, 1, 1], vec![0.0; 3]));
    for relation in ["Tree_product", "Tree_solid", "Step_shape_representation"] {
        let error = db.execute(&format!("retrieve (v = volume({relation}))"), ()).unwrap_err();
        assert!(error.message().contains("B-reps is out of scope"), "{error}");
    }
    run(&db, "define schema solids replace Tree_solid (shape = new Box (W = 1, D = 2, H = 3))");
    assert_near(&numbers(&rows(&db, "retrieve (v = volume(Tree_product))")[0][0]), &[6.0]);

    let folder = tempfile::tempdir().unwrap();
    let [mesh, model] = ["pin.stl", "pin.stp"].map(|name| folder.path().join(name));
    db.execute("export $1 from model m", params![mesh.to_str()]).unwrap();
    assert_near(&[support::stl::watertight_volume(&fs::read(mesh).unwrap())], &[6.0]);
    let error = db.execute("export $1 from Tree_product", params![model.to_str()]).unwrap_err();
    assert!(error.message().starts_with("no instance of a model was selected"), "{error}");
}

#[test]
fn a_revision_changes_what_differs_and_destroying_a_model_takes_its_tree() {
    let (db, _) = imported(&cart(Style::ChildFirst, 2));
    run(&db, "replace Tree_solid (density = 7)
        replace Tree_product (members = [Tree_group#1, Tree_group#2, new Tree_part (name = 'flag')])");
    let before = dump(&db);
    cart(Style::ChildFirst, 2).import(&db, "M");
    assert!(dump(&db) == before);

    for (wheels, parts) in [(3, 7), (1, 3)] {
        cart(Style::ChildFirst, wheels).import(&db, "m");
        assert_eq!(nodes(&db), [1, 2, parts, 1]);
        assert_eq!(
            origins(&db, "wheel"),
            origins(&imported(&cart(Style::ChildFirst, wheels)).0, "wheel")
        );
        assert_eq!(
            number(&db, "retrieve (n = int4(Tree_solid#1.density) + size(Tree_product#1.members))"),
            10
        );
    }
    cart(Style::MappedByUse, 2).import(&db, "other");
    assert_eq!(nodes(&support::reload(&db)), [2, 4, 7, 2]);
    run(&db, "destroy model m");
    assert_eq!(nodes(&db), [1, 2, 5, 1]);
    File::new().import(&db, "other");
    assert_eq!(nodes(&db), [0, 0, 1, 0]);
    run(&db, "check");
}

#[test]
fn a_faulty_assembly_is_imported_with_a_warning() {
    let mut file = File::new();
    let [top, a, b] = ["top", "a", "b"].map(|name| file.product(name, MILLIMETRES));
    file.unplaced(top, a);
    file.unplaced(a, Product { definition: 1, ..b });
    file.place(Style::ChildFirst, [a, b], [0.0; 3], "(0.,0.,0.),(1.,0.,0.)");
    let (db, warnings) = imported(&file);
    assert_eq!(nodes(&db), [1, 1, 1, 1]);
    assert_eq!(
        warnings[1..],
        [
            "uses that are left out of the product tree: 1. The first is #41: \
        Step_next_assembly_usage_occurrence.related_product_definition is not valid",
            "uses that are left at their parents' origins in the product tree: 2. The first is #40: it has no placement",
        ]
    );

    file.unplaced(b, a);
    let report = file.import(&db, "m");
    let warning = report.warnings().last().unwrap();
    assert!(
        warning.starts_with("no product tree is built") && warning.ends_with("contains itself")
    );
    assert_eq!(nodes(&db), [0; 4]);

    let db = support::database("create Tree_part (name = text)");
    let report = cart(Style::ChildFirst, 1).import(&db, "m");
    assert!(report.warnings()[0].starts_with("no product tree is built: Tree_part exists"));
}

#[test]
fn a_count_of_pieces_multiplies_the_quantity_and_a_length_does_not() {
    let mut file = File::new();
    let [top, kit, nut, wire] =
        ["top", "kit", "nut", "wire"].map(|it| file.product(it, MILLIMETRES));
    let (pieces, millimetre) = (file.add("CONTEXT_DEPENDENT_UNIT(#7,'each')".into()), 2);
    file.quantified(top, kit, 3.0, pieces);
    file.quantified(kit, nut, 4.0, pieces);
    file.quantified(kit, wire, 500.0, millimetre);
    let (db, _) = imported(&file);
    let quantities =
        rows(&db, "retrieve (n = paths(Tree_product, Tree_solid)) order by Tree_solid.name");
    assert_eq!(quantities, [[12.into()], [3.into()]]);
    let before = dump(&db);
    file.import(&db, "m");
    assert!(dump(&db) == before);

    file.quantified(top, nut, 1e15, pieces);
    assert!(imported(&file).1[0].ends_with("has a quantity above 100000"));
}

#[test]
fn deep_and_doubling_assemblies_are_imported() {
    for (levels, width, quantity) in [(20_000, 1, 1), (60, 2, 1 << 60)] {
        let mut file = File::new();
        let mut parent = file.product("top", MILLIMETRES);
        for _ in 0..levels {
            let child = file.product("level", MILLIMETRES);
            (0..width).for_each(|_| _ = file.unplaced(parent, child));
            parent = child;
        }
        let (db, warnings) = imported(&file);
        assert_eq!(warnings.iter().any(|it| it.ends_with("share their members")), width == 2);
        assert_eq!(number(&db, "retrieve (n = paths(Tree_product, Tree_solid))"), quantity);
        run(&db, "destroy model m");
        assert_eq!(nodes(&db), [0; 4]);
    }
}

#[test]
#[ignore = "needs XQUEL_CORPUS"]
fn the_as1_files_have_their_parts_where_a_naive_reader_finds_them() {
    let corpus = project_path(&std::env::var("XQUEL_CORPUS").expect("XQUEL_CORPUS names a folder"));
    for name in ["as1-oc-214.stp", "as1_pe_203.stp"] {
        let (db, path) = (Database::in_memory().unwrap(), corpus.join("step").join(name));
        let report = db.execute("import $1", params![path.to_str()]).unwrap();
        assert!(!report.warnings().iter().any(|warning| warning.contains("product tree")));
        assert_eq!(nodes(&db), [1, 9, 18, 5]);
        let peer =
            std::process::Command::new(std::env::var("XQUEL_PYTHON").unwrap_or("python3".into()))
                .arg(project_path("tests/peers/assembly.py"))
                .arg(&path)
                .output();
        let expected: serde_json::Value = serde_json::from_slice(&peer.unwrap().stdout).unwrap();
        for (solid, quantity) in
            [("nut", 8), ("bolt", 6), ("l-bracket", 2), ("rod", 1), ("plate", 1)]
        {
            let query = format!(
                "retrieve (n = paths(Tree_product, Tree_solid), m = placements(Tree_product, Tree_solid))
                where lower(Tree_solid.name) = '{solid}'"
            );
            let row = &rows(&db, &query)[0];
            assert_eq!(row[0], quantity.into());
            let expected: Vec<f64> = serde_json::from_value(expected[solid].clone()).unwrap();
            assert_near(&numbers(&row[1]), &expected);
        }
    }
}
