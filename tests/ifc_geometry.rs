//! The bodies of IFC products: small models against closed forms, and real ones against IfcOpenShell.

#![cfg(feature = "solids")]

mod support;

use std::f64::consts::PI;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use serde::Deserialize;
use support::{number, rows, run};
use xquel::{Database, ErrorKind, Value, params};

const METRE: &str = "IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)";
const DEGREE: &str = "IFCCONVERSIONBASEDUNIT($,.PLANEANGLEUNIT.,'degree',{IFCMEASUREWITHUNIT(\
    IFCPLANEANGLEMEASURE(0.0174532925199433),{IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.)})})";
const UP: &str = "{IFCDIRECTION((0.,0.,1.))}";
const CUBE_POINTS: &str = "{IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(1.,0.,0.),(1.,1.,0.),(0.,1.,0.),\
    (0.,0.,1.),(1.,0.,1.),(1.,1.,1.),(0.,1.,1.)))}";
const CUBE_FACES: [&str; 6] = ["4,3,2,1", "5,6,7,8", "1,2,6,5", "2,3,7,6", "3,4,8,7", "4,1,5,8"];
const EXACT: f64 = 1e-9;
/// What a polygon loses against its circle, and a little more for a sphere.
const CURVED: f64 = 0.008;

/// A model in which `{ENTITY(...)}` stands for a reference to a new instance.
fn model_in(length_unit: &str, instances: &str) -> Database {
    let units = format!("{{IFCUNITASSIGNMENT(({{{length_unit}}},{{{DEGREE}}}))}}");
    let text = format!("#999=IFCPROJECT('project',$,$,$,$,$,$,$,{units});{instances}");
    let (mut open, mut data) = (vec![String::new()], String::new());
    for (character, id) in text.chars().zip(1_000_000..) {
        if character == '{' {
            open.push(String::new());
        } else if character == '}' {
            writeln!(data, "#{id}={};", open.pop().unwrap()).unwrap();
            write!(open.last_mut().unwrap(), "#{id}").unwrap();
        } else {
            open.last_mut().unwrap().push(character);
        }
    }
    let (folder, database) = (tempfile::tempdir().unwrap(), Database::in_memory().unwrap());
    let path = folder.path().join("model.ifc");
    let header = "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4'));ENDSEC;DATA;";
    std::fs::write(&path, format!("{header}{data}{}ENDSEC;END-ISO-10303-21;", open[0])).unwrap();
    database.execute("import $1 range of p, q is IfcProduct", params![path.to_str()]).unwrap();
    database
}

fn model(instances: &str) -> Database {
    model_in(METRE, instances)
}

fn point(coordinates: &str) -> String {
    format!("{{IFCCARTESIANPOINT(({coordinates}))}}")
}

fn at(coordinates: &str) -> String {
    format!("{{IFCAXIS2PLACEMENT3D({},$,$)}}", point(coordinates))
}

fn points(all: &str) -> String {
    Vec::from_iter(all.split(' ').map(point)).join(",")
}

fn polyline(all: &str) -> String {
    format!("{{IFCPOLYLINE(({}))}}", points(all))
}

fn block(corner: &str, size: &str) -> String {
    format!("{{IFCBLOCK({},{size})}}", at(corner))
}

fn cube() -> String {
    block("0,0,0", "1,1,1")
}

fn face_set(faces: &[&str]) -> String {
    let faces = faces.iter().map(|face| format!("{{IFCINDEXEDPOLYGONALFACE(({face}))}}"));
    format!("{{IFCPOLYGONALFACESET({CUBE_POINTS},$,({}),$)}}", Vec::from_iter(faces).join(","))
}

fn representation(items: &str) -> String {
    format!("{{IFCSHAPEREPRESENTATION($,'Body','SolidModel',({items}))}}")
}

fn mapped(items: &str, operator: &str) -> String {
    let map = format!("{{IFCREPRESENTATIONMAP({},{})}}", at("0,0,0"), representation(items));
    format!("{{IFCMAPPEDITEM({map},{{IFCCARTESIANTRANSFORMATIONOPERATOR3D{operator}}})}}")
}

fn product(id: u32, entity: &str, placement: &str, items: &str) -> String {
    let shape = format!("{{IFCPRODUCTDEFINITIONSHAPE($,$,({}))}}", representation(items));
    format!("#{id}={entity}('id{id}',$,$,$,$,{placement},{shape},$,$);")
}

fn wall(items: &str) -> String {
    product(1, "IFCWALL", "$", items)
}

fn opening(host: u32, items: &str) -> String {
    product(9, "IFCOPENINGELEMENT", "$", items)
        + &format!("#8=IFCRELVOIDSELEMENT('voids',$,$,$,#{host},#9);")
}

/// An expression of the product numbered 1.
fn measure(database: &Database, expression: &str) -> Value {
    rows(database, &format!("retrieve (m = {expression}) where p.Step_id = 1"))[0][0].clone()
}

#[track_caller]
fn assert_measure(database: &Database, expression: &str, expected: f64, tolerance: f64) {
    let found = measure(database, expression).view().as_float();
    let is_near = |found: f64| (found / expected - 1.0).abs() <= tolerance;
    assert!(found.is_some_and(is_near), "{expression} is {found:?}, not {expected}");
}

#[track_caller]
fn assert_volume(items: &str, expected: f64, tolerance: f64) {
    println!("{items}");
    assert_measure(&model(&wall(items)), "volume(p)", expected, tolerance);
}

#[track_caller]
fn assert_area(profile: &str, expected: f64, tolerance: f64) {
    let item = format!("{{IFCEXTRUDEDAREASOLID({{{profile}}},$,{UP},1.)}}");
    assert_volume(&item, expected, tolerance);
}

/// The warnings of an export, and the file.
fn export(database: &Database, extension: &str, source: &str) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out").with_extension(extension);
    let report = database.execute(&format!("export $1 from {source}"), params![path.to_str()]);
    let warnings = report.unwrap().warnings().join("\n");
    (warnings, String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned())
}

#[test]
fn a_product_beyond_a_limit_cannot_be_built() {
    // Each map holds so many of the one before.
    let maps = |levels: u32, uses: usize, item: String| {
        let level = |id: u32| {
            let below = vec![format!("#{}", id - 1); uses].join(",");
            let instance = mapped(&below, &format!("($,$,{},$,$)", point("0,0,0")));
            format!("#{id}={};", &instance[1..instance.len() - 1])
        };
        let above = String::from_iter((101..=100 + levels).map(level));
        format!("#100={};{above}{}", &item[1..item.len() - 1], wall(&format!("#{}", 100 + levels)))
    };
    let line = format!("{{IFCPOLYLINE((#7{}))}}", ",#6,#7".repeat(50_000));
    let profile = format!("{{IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{line})}}");
    let ends = "#6=IFCCARTESIANPOINT((0.,0.));#7=IFCCARTESIANPOINT((1.,0.));";
    for (instances, cause) in [
        (maps(49, 1, cube()), "nested more than 48 deep"),
        (maps(17, 2, cube()), "more than 100000 pieces"),
        (maps(6, 10, format!("{{IFCSPHERE({},1.)}}", at("0,0,0"))), "the limit is 2000000"),
        (wall(&format!("{{IFCEXTRUDEDAREASOLID({profile},$,{UP},1.)}}")) + ends, "100000 points"),
    ] {
        let database = model(&instances);
        let product = measure(&database, "p").view().as_tuple().unwrap();
        let error = database.solid(product).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn parameterised_profiles_have_their_areas() {
    let corner = 1.0 - PI / 4.0;
    for (entity, sizes, area, tolerance) in [
        ("RECTANGLE", "2,3", 6.0, EXACT),
        ("RECTANGLEHOLLOW", "4,6,1,$,$", 16.0, EXACT),
        ("ROUNDEDRECTANGLE", "4,6,1", 24.0 - 4.0 * corner, 1e-3),
        ("CIRCLE", "0.01", PI * 1e-4, CURVED),
        ("CIRCLEHOLLOW", "2,1", 3.0 * PI, CURVED),
        ("ELLIPSE", "2,3", 6.0 * PI, CURVED),
        ("TRAPEZIUM", "4,2,3,0.5", 9.0, EXACT),
        ("ISHAPE", "6,10,1,2,1,$,$", 30.0 + 4.0 * corner, 1e-3),
        ("ASYMMETRICISHAPE", "6,10,1,2,$,4,1,$,$,$,$,$", 23.0, EXACT),
        ("LSHAPE", "6,4,1,1,$,$", 9.0 + corner, 1e-3),
        ("TSHAPE", "6,4,1,2,1,$,$,$,$", 12.0 + 2.0 * corner, 1e-3),
        ("USHAPE", "8,4,1,2,$,1,$", 20.0 - 2.0 * corner, 1e-3),
        ("CSHAPE", "8,4,1,2,$", 16.0, EXACT),
        ("ZSHAPE", "8,4,1,2,1,$", 20.0 + 2.0 * corner, 1e-3),
    ] {
        assert_area(&format!("IFC{entity}PROFILEDEF(.AREA.,$,$,{sizes})"), area, tolerance);
    }
}

#[test]
fn a_leaning_trapezium_is_centred_on_its_bounds() {
    let profile = "{IFCTRAPEZIUMPROFILEDEF(.AREA.,$,$,4,5,2,1)}";
    let database = model(&wall(&format!("{{IFCEXTRUDEDAREASOLID({profile},$,{UP},1.)}}")));
    assert_measure(&database, "bounds(p)[2][1]", 3.0, EXACT);
}

#[test]
fn profiles_follow_their_curves() {
    let closed = |curve: &str| format!("IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{curve})");
    let (outer, inner) = (polyline("0,0 0,4 4,4 4,0 0,0"), polyline("1,1 2,1 2,2 1,2"));
    assert_area(
        &format!("IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,{outer},({inner}))"),
        15.0,
        EXACT,
    );
    let line = polyline("0,0 4,0 4,3");
    assert_area(&format!("IFCCENTERLINEPROFILEDEF(.AREA.,$,{line},0.5)"), 3.5, EXACT);
    let doubled = format!("{{IFCCARTESIANTRANSFORMATIONOPERATOR2D($,$,{},2.)}}", point("0,0"));
    let derived = format!("IFCDERIVEDPROFILEDEF(.AREA.,$,{{{}}},{doubled},$)", closed(&inner));
    assert_area(&derived, 4.0, EXACT);
    let both = format!("IFCCOMPOSITEPROFILEDEF(.AREA.,$,({{{derived}}},{{{}}}),$)", closed(&inner));
    assert_area(&both, 5.0, EXACT);

    let indexed = "{IFCINDEXEDPOLYCURVE({IFCCARTESIANPOINTLIST2D(((1,0),(-1,0),(0,-1),(0,0)))},\
        (IFCARCINDEX((1,2,3)),IFCLINEINDEX((3,4,1))),$)}";
    assert_area(&closed(indexed), 0.75 * PI, CURVED);
    let circle = format!("{{IFCCIRCLE({{IFCAXIS2PLACEMENT2D({},$)}},1.)}}", point("0,0"));
    for (end, sense, share) in [
        ("IFCPARAMETERVALUE(90.)", "T", 0.25),
        ("IFCPARAMETERVALUE(90.)", "F", 0.75),
        (&point("0,1"), "T", 0.25),
    ] {
        let arc =
            format!("{{IFCTRIMMEDCURVE({circle},(IFCPARAMETERVALUE(0.)),({end}),.{sense}.,$)}}");
        let segment = |sense, curve| format!("{{IFCCOMPOSITECURVESEGMENT($,.{sense}.,{curve})}}");
        let segments = [segment("T", arc), segment("F", polyline("1,0 0,0 0,1"))].join(",");
        assert_area(
            &closed(&format!("{{IFCCOMPOSITECURVE(({segments}),.F.)}}")),
            share * PI,
            CURVED,
        );
    }
}

#[test]
fn sweeps_and_primitives_have_their_volumes() {
    let square =
        format!("{{IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{})}}", polyline("0,0 1,0 1,1 0,1"));
    let oblique = format!("{{IFCEXTRUDEDAREASOLID({square},$,{{IFCDIRECTION((3,0,-4))}},5.)}}");
    assert_volume(&oblique, 4.0, EXACT);
    for (x, degrees, volume) in [(0, 360, PI), (-1, 90, 0.75 * PI)] {
        let axis = format!(
            "{{IFCAXIS1PLACEMENT({},{{IFCDIRECTION((0,1,0))}})}}",
            point(&format!("{x},0,0"))
        );
        assert_volume(
            &format!("{{IFCREVOLVEDAREASOLID({square},$,{axis},{degrees})}}"),
            volume,
            CURVED,
        );
    }
    let path = polyline("0,0,0 10,0,0 10,10,0 10,10,10");
    assert_volume(&format!("{{IFCSWEPTDISKSOLID({path},2.,1.,$,$)}}"), 90.0 * PI, CURVED);
    assert_volume(&format!("{{IFCSWEPTDISKSOLID({path},1.,$,0.5,2.)}}"), 15.0 * PI, CURVED);
    for (entity, sizes, volume) in [
        ("SPHERE", "3", 36.0 * PI),
        ("RIGHTCIRCULARCYLINDER", "3,2", 12.0 * PI),
        ("RIGHTCIRCULARCONE", "3,2", 4.0 * PI),
        ("RECTANGULARPYRAMID", "2,3,4", 8.0),
    ] {
        assert_volume(
            &format!("{{IFCCSGSOLID({{IFC{entity}({},{sizes})}})}}", at("1,2,3")),
            volume,
            CURVED,
        );
    }
}

#[test]
fn booleans_and_half_spaces_cut() {
    let boolean =
        |operator, second: &str| format!("{{IFCBOOLEANRESULT(.{operator}.,{},{second})}}", cube());
    for (operator, volume) in [("UNION", 1.75), ("INTERSECTION", 0.25), ("DIFFERENCE", 0.75)] {
        assert_volume(&boolean(operator, &block("0.5,0.5,0", "1,1,1")), volume, EXACT);
    }
    let plane = format!("{{IFCPLANE({})}}", at("0,0,0.25"));
    for (flag, volume) in [("T", 0.75), ("F", 0.25)] {
        let half = format!("{{IFCHALFSPACESOLID({plane},.{flag}.)}}");
        assert_volume(&boolean("DIFFERENCE", &half), volume, EXACT);
    }
    let (position, boundary) = (at("0,0,9"), polyline("0,0 0.5,0 0.5,1 0,1 0,0"));
    let bounded = format!("{{IFCPOLYGONALBOUNDEDHALFSPACE({plane},.F.,{position},{boundary})}}");
    assert_volume(&boolean("DIFFERENCE", &bounded), 0.625, EXACT);
}

#[test]
fn faces_close_whichever_way_they_run() {
    assert_volume(&face_set(&CUBE_FACES), 1.0, EXACT);
    let mut faces = CUBE_FACES;
    faces[0] = "1,2,3,4";
    assert_volume(&face_set(&faces), 1.0, EXACT);
    let triangles = "((1,2,3),(1,4,2),(2,4,3),(3,4,1))";
    let tetrahedron =
        format!("{{IFCTRIANGULATEDFACESET({CUBE_POINTS},$,$,{triangles},(1,2,4,5))}}");
    assert_volume(&tetrahedron, 1.0 / 6.0, EXACT);

    let shell = |faces: &[&str]| {
        let bound =
            |face| format!("{{IFCFACEOUTERBOUND({{IFCPOLYLOOP(({}))}},.T.)}}", points(face));
        let faces = faces.iter().map(|face| format!("{{IFCFACE(({}))}}", bound(face)));
        format!("{{IFCCLOSEDSHELL(({}))}}", Vec::from_iter(faces).join(","))
    };
    // The base is two faces, which meet a side in the middle of its edge.
    let outer = shell(&[
        "0,0,0 0,6,0 3,0,0",
        "3,0,0 0,6,0 6,0,0",
        "0,0,0 6,0,0 0,0,6",
        "0,0,0 0,0,6 0,6,0",
        "6,0,0 0,6,0 0,0,6",
    ]);
    let void = shell(&[
        "1,1,1 2,1,1 1,2,1",
        "1,1,1 1,1,2 2,1,1",
        "1,1,1 1,2,1 1,1,2",
        "2,1,1 1,1,2 1,2,1",
    ]);
    assert_volume(&format!("{{IFCSHELLBASEDSURFACEMODEL(({outer}))}}"), 36.0, EXACT);
    assert_volume(
        &format!("{{IFCFACETEDBREPWITHVOIDS({outer},({void}))}}"),
        36.0 - 1.0 / 6.0,
        EXACT,
    );
}

#[test]
fn an_open_surface_has_area_and_bounds_but_no_volume() {
    let hole = opening(1, &block("0.25,0.25,0.5", "0.5,0.5,1"));
    let database = model(&(wall(&face_set(&CUBE_FACES[1..])) + &hole));
    assert_measure(&database, "area(p)", 4.75, 1e-4);
    assert_measure(&database, "area(below(p, [0, 0, 1], 0.5))", 2.0, EXACT);
    assert_eq!(measure(&database, "bounds(p)"), Value::from([[0.0; 3], [1.0; 3]]));
    assert!(
        measure(&database, "volume(p)").is_null() && measure(&database, "overlap(p, p)").is_null()
    );
    for extension in ["obj", "glb", "stl", "png", "html"] {
        assert_eq!(export(&database, extension, "IfcWall").0, "");
    }
}

#[test]
fn items_that_overlap_add_up_but_clash_once() {
    let items = [cube(), block("0.5,0,0", "1,1,1")].join(",");
    let database = model(&(wall(&items) + &product(2, "IFCBEAM", "$", &block("0,0,0.5", "9,9,9"))));
    assert_measure(&database, "volume(p)", 2.0, EXACT);
    assert_measure(&database, "volume(above(p, [1, 0, 0], 1))", 0.5, EXACT);
    let clashes = "retrieve (v = overlap(p, q)) where p.Step_id < q.Step_id and overlap(p, q) > 0";
    assert_eq!(rows(&database, clashes), [[Value::from(0.75)]]);
}

#[test]
fn placements_maps_and_units_give_world_metres() {
    let turned =
        format!("{{IFCAXIS2PLACEMENT3D({},$,{{IFCDIRECTION((0,1,0))}})}}", point("10,0,0"));
    let placement =
        format!("{{IFCLOCALPLACEMENT({{IFCLOCALPLACEMENT($,{turned})}},{})}}", at("1,0,0"));
    let mirror = format!("NONUNIFORM($,{{IFCDIRECTION((0,-1,0))}},{},2.,$,3.,4.)", point("0,0,1"));
    let instances = product(1, "IFCWALL", &placement, &mapped(&cube(), &mirror));
    let bounds = measure(&model(&instances), "bounds(p)");
    assert_eq!(bounds, Value::from([[10.0, 1.0, 1.0], [13.0, 3.0, 5.0]]));
    let millimetre = "IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.)";
    assert_measure(&model_in(millimetre, &instances), "volume(p)", 24e-9, EXACT);
    let measure = format!("{{IFCMEASUREWITHUNIT(IFCLENGTHMEASURE(304.8),{{{millimetre}}})}}");
    let foot = format!("IFCCONVERSIONBASEDUNIT($,.LENGTHUNIT.,'foot',{measure})");
    assert_measure(&model_in(&foot, &instances), "volume(p)", 24.0 * 0.3048_f64.powi(3), EXACT);
}

#[test]
fn an_opening_of_the_whole_cuts_its_parts_and_leaves_no_skin() {
    let whole = "#2=IFCWALL('whole',$,$,$,$,$,$,$,$);#3=IFCRELAGGREGATES('parts',$,$,$,#2,(#1));";
    let hole = opening(2, &block("0.25,0.0000001,0.25", "0.5,0.9999998,0.5"));
    let database = model(&(wall(&cube()) + whole + &hole));
    assert_measure(&database, "volume(p)", 0.75, EXACT);
    assert_measure(&database, "area(p)", 7.5, EXACT);
}

#[test]
fn cutters_that_abut_leave_no_skin() {
    let halves = [block("-1,-1,0.5", "1.5,3,1"), block("0.5000001,-1,0.5", "1.5,3,1")];
    let database = model(&(wall(&cube()) + &opening(1, &halves.join(","))));
    assert_measure(&database, "bounds(p)[2][3]", 0.5, EXACT);
}

#[test]
fn a_storey_exports_its_contents_and_counts_what_it_cannot() {
    let database = model(
        &[
            wall(&format!("{},{{IFCADVANCEDBREP($)}},{{IFCADVANCEDBREP($)}}", cube())),
            product(2, "IFCSPACE", "$", &cube()).replace(");", ",$,$);"),
            opening(1, &block("0,0,0", "0.5,1,1")),
            "#3=IFCBEAM('bare',$,$,$,$,$,$,$,$);#4=IFCBUILDINGSTOREY('storey',$,$,$,$,$,$,$,$,$);\
             #5=IFCRELCONTAINEDINSPATIALSTRUCTURE('in',$,$,$,(#1,#3),#4);\
             #6=IFCRELAGGREGATES('rooms',$,$,$,#4,(#2));#7=IFCRELAGGREGATES('all',$,$,$,#999,(#4));"
                .to_owned(),
        ]
        .concat(),
    );
    for source in ["IfcBuildingStorey", "IfcProject"] {
        let (warnings, file) = export(&database, "obj", source);
        assert_eq!(
            warnings,
            "1 product has no body, and is left out\n\
             geometry that cannot be built is left out: 2 IfcAdvancedBrep"
        );
        assert_eq!(
            Vec::from_iter(file.lines().filter(|line| line.starts_with("o "))),
            ["o IfcWall_1_id1"]
        );
    }
    let error = database.execute("export \"none.obj\" from IfcBeam", ()).unwrap_err();
    assert_eq!(error.message(), "there is nothing to export: no product has a body");
    assert_eq!(number(&database, "retrieve (n = count(p.Tid where volume(p) > 0))"), 2);
    let error = database.solid(measure(&database, "p").view().as_tuple().unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Type);
    assert!(error.message().ends_with("cannot be built: 2 IfcAdvancedBrep"), "{error}");
}

#[test]
fn long_chains_are_followed() {
    let mut instances = format!(
        "#10={};#1000=IFCLOCALPLACEMENT($,#10);",
        at("1,0,0").replacen('{', "", 1).trim_end_matches('}')
    );
    for id in 1001..21000 {
        write!(instances, "#{id}=IFCLOCALPLACEMENT(#{},#10);", id - 1).unwrap();
    }
    write!(
        instances,
        "#30000=IFCCSGSOLID({});#11=IFCCSGSOLID({});",
        cube(),
        block("5,5,5", "1,1,1")
    )
    .unwrap();
    for id in 30001..35000 {
        write!(instances, "#{id}=IFCBOOLEANRESULT(.DIFFERENCE.,#{},#11);", id - 1).unwrap();
    }
    let database = model(&(instances + &product(1, "IFCWALL", "#20999", "#34999")));
    assert_measure(&database, "centroid(p)[1]", 20000.5, EXACT);
}

#[test]
fn absurd_geometry_gives_null() {
    let same = format!("($,$,{},$,$)", point("0,0,0"));
    let mut doubling = format!("#10=IFCCSGSOLID({});", cube());
    for id in 11..32 {
        let item = mapped(&format!("#{0},#{0}", id - 1), &same);
        write!(doubling, "#{id}={};", &item[1..item.len() - 1]).unwrap();
    }
    for instances in [
        doubling + &wall("#31"),
        wall(&(0..500).fold(cube(), |inner, _| mapped(&inner, &same))),
        wall(&block("0,0,0", "1.E300,1,1")),
        wall(&block("0,0,0", "-1,1,1")),
        wall(&format!("{{IFCSPHERE({},1.E8)}},{{IFCBLOCK($,$,$,$)}}", at("1.E300,0,0"))),
        wall(&face_set(&["1,2,99"])),
        wall(&format!("{{IFCSWEPTDISKSOLID({},1.,$,$,$)}}", polyline("0,0,0 1,0,0 0,0,0"))),
    ] {
        assert!(measure(&model(&instances), "bounds(p)").is_null());
    }
}

/// What IfcOpenShell makes of one product.
#[derive(Deserialize)]
struct Peer {
    id: i64,
    bounds: [[f64; 3]; 2],
    volume: f64,
    closed: bool,
}

/// It takes minutes, so what it prints is kept until the script or the model is newer.
fn peer_products(model: &Path) -> Vec<Peer> {
    let script = support::project_path("tests/peers/meshes.py");
    let name = Path::new(model.file_name().unwrap()).with_extension("meshes.json");
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
    if modified(&kept) < modified(&script).max(modified(model)) {
        let python = std::env::var("XQUEL_PYTHON").unwrap_or_else(|_| "python3".to_owned());
        let output = Command::new(python).arg(script).arg(model).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        std::fs::write(&kept, output.stdout).unwrap();
    }
    serde_json::from_slice(&std::fs::read(kept).unwrap()).unwrap()
}

/// How our solid differs from the peer's, if it does.
fn disagreement(database: &Database, product: &Value, peer: &Peer) -> Option<String> {
    let solid = match database.solid(product.view().as_tuple().unwrap()) {
        Ok(solid) => solid,
        Err(error) => return Some(error.to_string()),
    };
    let Some(bounds) = solid.bounds() else { return Some("it is empty".to_owned()) };
    let sides = bounds.as_flattened().iter().zip(peer.bounds.as_flattened());
    let gap = sides.map(|(ours, theirs)| (ours - theirs).abs()).fold(0.0, f64::max);
    if gap > 0.01 {
        Some(format!("its bounds are {gap} off"))
    } else if peer.closed && (solid.volume() - peer.volume).abs() > 0.02 * peer.volume {
        let form = if solid.is_closed() { "closed" } else { "open" };
        Some(format!("it is {form}, with a volume of {} for {}", solid.volume(), peer.volume))
    } else {
        None
    }
}

#[test]
#[ignore = "needs XQUEL_CORPUS and IfcOpenShell"]
fn real_products_agree_with_ifcopenshell() {
    let corpus =
        std::env::var("XQUEL_CORPUS").expect("XQUEL_CORPUS names the folder of real files");
    let files = std::fs::read_dir(support::project_path(&corpus).join("ifc")).unwrap();
    let paths = files.map(|file| file.unwrap().path());
    let (mut meshed, mut closed, mut differing) = (0, 0, 0);
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "ifc")) {
        let database = Database::in_memory().unwrap();
        database.execute("import $1", params![path.to_str()]).unwrap();
        run(&database, "range of p is IfcProduct");
        let products = rows(&database, "retrieve (p.Step_id, product = p)");
        for peer in peer_products(&path) {
            let row = products.iter().find(|row| row[0] == Value::Int(peer.id)).unwrap();
            (meshed, closed) = (meshed + 1, closed + usize::from(peer.closed));
            if let Some(how) = disagreement(&database, &row[1], &peer) {
                println!("{} #{}: {how}", path.display(), peer.id);
                differing += 1;
            }
        }
        let start = std::time::Instant::now();
        let volumes = number(&database, "retrieve (n = count(p.Tid where volume(p) > 0))");
        println!("{}: {volumes} volumes in {:.2?}", path.display(), start.elapsed());
        let start = std::time::Instant::now();
        let clashes =
            "retrieve (v = overlap(a, b)) where a.Step_id < b.Step_id and overlap(a, b) > 0";
        run(&database, "range of a, b is IfcElement");
        let all = rows(&database, clashes);
        println!("    {} overlaps in {:.2?}", all.len(), start.elapsed());
        let (warnings, _) = export(&database, "glb", "IfcProject");
        assert!(!warnings.contains("cannot be built"), "{warnings}");
    }
    println!("of {meshed} products, {closed} of them closed, {differing} differ");
    assert!(meshed > 0 && differing * 50 <= meshed);
}
