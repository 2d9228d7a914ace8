//! Real files from other programs, against figures from other readers.
//!
//! `XQUEL_CORPUS` names the folder of the files, which are not part of the project. These tests run
//! with `--ignored`.

#![cfg(feature = "exchange")]

mod support;

use std::path::{Path, PathBuf};
use std::process::Command;

use support::{Backend, Fixture, number, rows, run};
use xquel::{Database, params};

const FIGURES: [(&str, &str); 6] = [
    ("instances", "count(x.Tid)"),
    ("pure_roots", "count(x.Tid where pure(x))"),
    ("sum_of_pure_molecule_sizes", "sum(size(objects(x)) where pure(x))"),
    ("products", "count(IfcProduct.Tid)"),
    ("walls", "count(IfcWall.Tid)"),
    ("sum_of_product_molecule_sizes", "sum(size(objects(IfcProduct)))"),
];

/// Each file of a folder, with what is expected of it.
fn models(folder: &str) -> Vec<(PathBuf, serde_json::Value)> {
    let corpus =
        std::env::var("XQUEL_CORPUS").expect("XQUEL_CORPUS names the folder of real files");
    let folder = support::project_path(&corpus).join(folder);
    let expected: serde_json::Map<_, _> =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    expected.into_iter().map(|(name, figures)| (folder.join(name), figures)).collect()
}

fn import(database: &Database, path: &Path) {
    database.execute("import $1", params![path.to_str().unwrap()]).unwrap();
}

fn assert_figures(database: &Database, path: &Path, expected: &serde_json::Value) {
    run(database, "range of x is Step_entity");
    for (name, query) in FIGURES {
        if let Some(expected) = expected.get(name) {
            assert_eq!(
                number(database, &format!("retrieve (n = {query})")),
                *expected,
                "{name} of {}",
                path.display()
            );
        }
    }
    if let Some(expected) = expected.get("storeys") {
        let names = rows(database, "retrieve (IfcBuildingStorey.Name) order by Name");
        let names: serde_json::Value = names.iter().map(|row| row[0].view().as_str()).collect();
        assert_eq!(names, *expected, "storeys of {}", path.display());
    }
}

fn each_file_gives_its_figures(folder: &str) {
    for (path, expected) in models(folder) {
        let mut database = Fixture::new(Backend::Disk);
        import(&database, &path);
        database.reopen();
        assert_figures(&database, &path, &expected);
        run(&database, "check");
        assert_figures(&support::reload(&database), &path, &expected);
    }
}

#[test]
#[ignore = "needs XQUEL_CORPUS"]
fn ifc_files_give_their_figures_also_after_a_dump() {
    each_file_gives_its_figures("ifc");
}

#[test]
#[ignore = "needs XQUEL_CORPUS"]
fn step_files_give_their_figures_also_after_a_dump() {
    each_file_gives_its_figures("step");
}

#[test]
#[cfg(feature = "solids")]
#[ignore = "needs XQUEL_CORPUS"]
fn csg_files_export_to_watertight_stl() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("design.stl");
    for (path, expected) in models("csg") {
        println!("{}", path.display());
        let database = Database::in_memory().unwrap();
        import(&database, &path);
        database.execute("export $1 from Csg_part", params![file.to_str()]).unwrap();
        let volume = support::stl::watertight_volume(&std::fs::read(&file).unwrap());
        assert!((volume / expected["volume"].as_f64().unwrap() - 1.0).abs() <= 1e-4, "{volume}");
    }
}

#[test]
#[ignore = "needs XQUEL_CORPUS"]
fn all_files_share_one_database() {
    let (database, models) =
        (Database::in_memory().unwrap(), [models("ifc"), models("step")].concat());
    models.iter().for_each(|(path, _)| import(&database, path));
    run(&database, "check range of x is Step_entity");
    for (name, query) in &FIGURES[..3] {
        let expected: i64 = models.iter().map(|(_, figures)| figures[name].as_i64().unwrap()).sum();
        assert_eq!(number(&database, &format!("retrieve (n = {query})")), expected, "{name}");
    }
    for (path, _) in &models {
        database
            .execute("destroy model $1", params![path.file_stem().unwrap().to_str().unwrap()])
            .unwrap();
    }
    assert_eq!(number(&database, "check retrieve (n = count(x.Tid))"), 0);
    support::reload(&database);
}

/// Exports each model whole and in parts, and has `tests/peers/exports.py` judge the files.
fn each_export_satisfies_the_peer(folder: &str, parts: &[(&str, &str)]) {
    let (scratch, mut faults) = (tempfile::tempdir().unwrap(), String::new());
    for (path, _) in models(folder) {
        let database = Database::in_memory().unwrap();
        database.execute("import $1 as m", params![path.to_str()]).unwrap();
        let present = parts.iter().filter(|(relation, _)| {
            number(&database, &format!("retrieve (n = count({relation}))")) > 0
        });
        let sources = present.map(|(relation, clause)| format!("{relation} {clause}"));
        let mut judge = Command::new(std::env::var("XQUEL_PYTHON").unwrap_or("python3".into()));
        judge.arg(support::project_path("tests/peers/exports.py")).arg(&path);
        for (index, source) in ["model m".to_owned()].into_iter().chain(sources).enumerate() {
            let file =
                scratch.path().join(index.to_string()).with_extension(path.extension().unwrap());
            database.execute(&format!("export $1 from {source}"), params![file.to_str()]).unwrap();
            judge.arg(file);
        }
        let verdict = judge.output().unwrap();
        if !verdict.status.success() {
            let said = [verdict.stdout, verdict.stderr].concat();
            faults += &format!("{}:\n{}\n", path.display(), String::from_utf8_lossy(&said));
        }
    }
    assert!(faults.is_empty(), "{faults}");
}

#[test]
#[ignore = "needs XQUEL_CORPUS, and Python with IfcOpenShell"]
fn ifc_files_export_whole_and_in_valid_parts() {
    let storey = "where size(IfcBuildingStorey.ContainsElements) > 0 limit 1";
    let parts = [("IfcBuildingStorey", storey), ("IfcWall", ""), ("IfcDoor", "")];
    each_export_satisfies_the_peer("ifc", &parts);
}

#[test]
#[ignore = "needs XQUEL_CORPUS, and Python with IfcOpenShell"]
fn step_files_export_whole() {
    each_export_satisfies_the_peer("step", &[]);
}

#[cfg(feature = "solids")]
mod csg {
    use serde_json::Value as Json;
    use xquel::Solid;

    use super::*;

    const TOLERANCE: f64 = 1e-4;

    /// The solid of a file, which must keep its volume when exported and imported again.
    fn solid(path: &Path) -> Solid {
        let (database, folder) = (Database::in_memory().unwrap(), tempfile::tempdir().unwrap());
        let part_solid = |database: &Database| {
            let row = database.query_row("retrieve (p = Csg_part)", ()).unwrap();
            database.solid(row.get("p").unwrap()).unwrap()
        };
        import(&database, path);
        let (solid, exported) = (part_solid(&database), folder.path().join("again.csg"));
        database.execute("check export $1 from Csg_part#1", params![exported.to_str()]).unwrap();
        let again = Database::in_memory().unwrap();
        import(&again, &exported);
        let difference = part_solid(&again).volume() - solid.volume();
        assert!(difference.abs() <= 1e-7 * solid.volume(), "the export of {}", path.display());
        solid
    }

    fn numbers(figure: &Json) -> Vec<f64> {
        match figure {
            Json::Array(items) => items.iter().flat_map(numbers).collect(),
            number => Vec::from_iter(number.as_f64()),
        }
    }

    fn greatest(numbers: impl IntoIterator<Item = f64>) -> f64 {
        numbers.into_iter().map(f64::abs).fold(0.0, f64::max)
    }

    fn difference(ours: &[f64], theirs: &[f64]) -> f64 {
        assert_eq!(ours.len(), theirs.len());
        greatest(ours.iter().zip(theirs).map(|(ours, theirs)| ours - theirs))
    }

    #[test]
    #[ignore = "needs XQUEL_CORPUS"]
    fn designs_have_the_volume_centroid_and_inertia_of_openscad() {
        let mut worst = 0.0;
        for (path, expected) in models("csg") {
            let solid = solid(&path);
            let [volume, centroid, inertia, bounds] =
                ["volume", "centroid", "inertia_about_centroid_density1", "bbox"]
                    .map(|figure| numbers(&expected[figure]));
            let errors = [
                difference(&[solid.volume()], &volume) / volume[0],
                difference(&solid.centroid().unwrap(), &centroid)
                    / difference(&bounds[..3], &bounds[3..]),
                difference(solid.inertia().as_flattened(), &inertia) / greatest(inertia),
            ];
            println!("{:?} {}", errors.map(|error| format!("{error:.0e}")), path.display());
            worst = greatest([worst, greatest(errors)]);
        }
        assert!(worst <= TOLERANCE);
    }

    #[test]
    #[ignore = "needs XQUEL_CORPUS"]
    fn edge_cases_have_the_volume_and_bounds_of_openscad() {
        for (path, expected) in models("csg-edge-cases") {
            // OpenSCAD leaves a lone polyhedron inside out, and then gives a negative volume.
            let volume = expected["volume"].as_f64().unwrap().abs();
            let (solid, name) = (solid(&path.with_extension("csg")), path.display());
            assert!(
                (solid.volume() - volume).abs() <= TOLERANCE * volume,
                "{name}: {}",
                solid.volume()
            );
            // OpenSCAD's bounds include a cube that is flattened to no volume.
            if path.ends_with("singular") {
                continue;
            }
            let bounds = solid.bounds().map_or(Vec::new(), |bounds| bounds.concat());
            assert!(difference(&bounds, &numbers(&expected["bbox"])) <= 1e-3, "{name}: {bounds:?}");
        }
    }
}

#[test]
#[cfg(feature = "solids")]
#[ignore = "needs XQUEL_CORPUS"]
fn a_real_stair_gives_its_faces_in_order_and_its_mesh() {
    let (path, _) =
        models("ifc").into_iter().find(|(path, _)| path.ends_with("AC20-FZK-Haus.ifc")).unwrap();
    let (database, folder) = (Database::in_memory().unwrap(), tempfile::tempdir().unwrap());
    import(&database, &path);
    let corners = rows(
        &database,
        r#"range of f is IfcBuildingStorey
        range of s is IfcStair in contents(f)
        range of l is IfcPolyLoop in contents(s)
        range of p is l.Polygon
        retrieve (face = l.Step_id, n = position(p), x = p.Coordinates[1], y = p.Coordinates[2], z = p.Coordinates[3])
            where f.Name = "Erdgeschoss" order by face, n"#,
    );
    let faces: Vec<_> = corners.chunk_by(|one, next| one[0] == next[0]).collect();
    assert_eq!([faces.len(), corners.len()], [2236, 7100], "as IfcOpenShell counts");
    for face in &faces {
        assert!(face.iter().zip(1..).all(|(corner, n)| corner[1] == xquel::Value::Int(n)));
    }
    let file = folder.path().join("stair.obj");
    database
        .execute(r#"export $1 from s where f.Name = "Erdgeschoss""#, params![file.to_str()])
        .unwrap();
    assert!(std::fs::read_to_string(file).unwrap().matches("\nf ").count() >= faces.len());
}
