//! The assemblies of STEP files: small ones that are written here, and real ones.

use std::fmt::Write;
use std::fs;

use xquel::{Database, Report, params};

use crate::support::{self, dump, number, project_path, rows, run};
use crate::{assert_near, numbers};

const MILLIMETRES: usize = 3;
const INCHES: usize = 6;
const UPRIGHT: &str = "(0.,0.,1.),(1.,0.,0.)";
/// A quarter turn about z.
const TURNED: &str = "(0.,0.,1.),(0.,1.,0.)";

/// The ways in which a file can place a use.
#[derive(Clone, Copy, Debug)]
enum Style {
    ChildFirst,
    ParentFirst,
    OnlyItemsSwapped,
    MappedByUse,
    MappedByParent,
    MappedByOperator,
}

#[derive(Clone, Copy)]
struct Product {
    definition: usize,
    shape: usize,
    context: usize,
}

/// The instances of a file, numbered from 1.
struct File(Vec<String>);

impl File {
    fn new() -> Self {
        let context = |unit| {
            format!(
                "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#{unit}))REPRESENTATION_CONTEXT('',''))"
            )
        };
        Self(vec![
            "APPLICATION_CONTEXT('')".into(),
            "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))".into(),
            context(2),
            "LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#2)".into(),
            "(CONVERSION_BASED_UNIT('INCH',#4)LENGTH_UNIT()NAMED_UNIT(#7))".into(),
            context(5),
            "DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)".into(),
            "PRODUCT_CONTEXT('',#1,'')".into(),
            "PRODUCT_DEFINITION_CONTEXT('',#1,'')".into(),
        ])
    }

    fn add(&mut self, instance: String) -> usize {
        self.0.push(instance);
        self.0.len()
    }

    /// A point and two directions.
    fn frame(&mut self, [x, y, z]: [f64; 3], directions: &str) -> [usize; 3] {
        let point = self.add(format!("CARTESIAN_POINT('',({x:?},{y:?},{z:?}))"));
        let (up, along) = directions.split_once("),").unwrap();
        [
            point,
            self.add(format!("DIRECTION('',{up}))")),
            self.add(format!("DIRECTION('',{along})")),
        ]
    }

    fn axes(&mut self, origin: [f64; 3], directions: &str) -> usize {
        let [point, z, x] = self.frame(origin, directions);
        self.add(format!("AXIS2_PLACEMENT_3D('',#{point},#{z},#{x})"))
    }

    fn hold(&mut self, product: Product, item: usize) {
        let shape = &mut self.0[product.shape - 1];
        shape.insert_str(shape.rfind("),").unwrap(), &format!(",#{item}"));
    }

    fn product(&mut self, name: &str, context: usize) -> Product {
        let product = self.add(format!("PRODUCT('{name}','{name}','',(#8))"));
        let formation = self.add(format!("PRODUCT_DEFINITION_FORMATION('','',#{product})"));
        let definition = self.add(format!("PRODUCT_DEFINITION('','',#{formation},#9)"));
        let axes = self.axes([0.0; 3], UPRIGHT);
        let shape = self.add(format!("SHAPE_REPRESENTATION('',(#{axes}),#{context})"));
        let owner = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',#{definition})"));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION(#{owner},#{shape})"));
        Product { definition, shape, context }
    }

    fn unplaced(&mut self, parent: Product, child: Product) -> usize {
        let (id, parent, child) = (self.0.len(), parent.definition, child.definition);
        self.add(format!("NEXT_ASSEMBLY_USAGE_OCCURRENCE('{id}','','',#{parent},#{child},$)"))
    }

    /// Puts the child's point (1, 0, 0) at `origin`, and its axes along `directions`.
    fn place(
        &mut self,
        style: Style,
        [parent, child]: [Product; 2],
        origin: [f64; 3],
        directions: &str,
    ) {
        let usage = self.unplaced(parent, child);
        let owner = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',#{usage})"));
        let from = self.axes([1.0, 0.0, 0.0], UPRIGHT);
        let to = if let Style::MappedByOperator = style {
            let [point, z, x] = self.frame(origin, directions);
            self.add(format!(
                "CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',#{x},$,#{point},$,#{z})"
            ))
        } else {
            self.axes(origin, directions)
        };
        self.hold(child, from);
        self.hold(parent, to);
        let ([one, two], [first, second]) = match style {
            Style::ChildFirst => ([child.shape, parent.shape], [from, to]),
            Style::ParentFirst => ([parent.shape, child.shape], [to, from]),
            Style::OnlyItemsSwapped => ([child.shape, parent.shape], [to, from]),
            _ => {
                let map = self.add(format!("REPRESENTATION_MAP(#{from},#{})", child.shape));
                let item = self.add(format!("MAPPED_ITEM('',#{map},#{to})"));
                if let Style::MappedByUse = style {
                    let own =
                        self.add(format!("SHAPE_REPRESENTATION('',(#{item}),#{})", parent.context));
                    self.add(format!("SHAPE_DEFINITION_REPRESENTATION(#{owner},#{own})"));
                }
                return self.hold(parent, item);
            }
        };
        let operator = self.add(format!("ITEM_DEFINED_TRANSFORMATION('','',#{first},#{second})"));
        let relationship = self.add(format!(
            "(REPRESENTATION_RELATIONSHIP('','',#{one},#{two})\
            REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{operator})SHAPE_REPRESENTATION_RELATIONSHIP())"
        ));
        self.add(format!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{relationship},#{owner})"));
    }

    fn import(&self, db: &Database, model: &str) -> Report {
        let mut text =
            "ISO-10303-21;HEADER;FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));ENDSEC;DATA;\n".to_owned();
        self.0.iter().zip(1..).for_each(|(it, number)| writeln!(text, "#{number}={it};").unwrap());
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file.stp");
        fs::write(&path, text + "ENDSEC;END-ISO-10303-21;").unwrap();
        db.execute("import $1 as $2", params![path.to_str(), model]).unwrap()
    }
}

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
            "uses that are left out of the product tree: 1. The first is #38: \
        Step_next_assembly_usage_occurrence.related_product_definition is not valid",
            "uses that are left at their parents' origins in the product tree: 2. The first is #37: it has no placement",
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
        assert_eq!(db.execute("import $1", params![path.to_str()]).unwrap().warnings(), [""; 0]);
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
