//! Databases that releases have stored, which every later release must open, whole.
//!
//! `N.zip` has one of format N, as `make` left it: closed, killed with commits in its journal, and in PostgreSQL.

#[path = "../support/mod.rs"]
mod support;

use std::fs::{self, File};
use std::path::Path;

use support::{dump, number, project_path, rows, run};
use tempfile::TempDir;
use xquel::{Database, ErrorKind, Value};

const FORMATS: [u32; 1] = [1];

fn unpack(format: u32) -> TempDir {
    let (directory, file) =
        (TempDir::new().unwrap(), project_path(&format!("tests/formats/{format}.zip")));
    zip::ZipArchive::new(File::open(file).unwrap()).unwrap().extract(&directory).unwrap();
    directory
}

#[track_caller]
fn failure(database: &Database, statements: &str) -> ErrorKind {
    database.execute(statements, ()).unwrap_err().kind()
}

fn is_whole(database: &Database, dumps: &Path) {
    // The old dump is loaded and dumped again, so that a later release may write its dumps otherwise.
    for branch in ["first", "second", "main"] {
        let expected =
            support::database(&fs::read_to_string(dumps.join(format!("{branch}.xq"))).unwrap());
        run(database, &format!("use {branch} check"));
        assert!(dump(database) == dump(&expected), "{branch} differs");
    }
    let base = Value::Ref(database.schema().unwrap().tuple("Base", 1).unwrap());
    let list = |items: &[Value]| Value::List(items.into());
    let values: [Value; 15] = [
        (-128).into(),
        32767.into(),
        7.into(),
        i64::MIN.into(),
        0.5.into(),
        0.1.into(),
        "a b".into(),
        "tab\té🚗".into(),
        true.into(),
        [0_u8, 255][..].into(),
        list(&[[1, 2].into(), list(&[]), list(&[Value::Null])]),
        list(&[1.into(), "two".into(), Value::typed("Length", 2.5.into()), base.clone()]),
        base.clone(),
        list(std::slice::from_ref(&base)),
        base,
    ];
    let query = "range of e is Every retrieve (e.a, e.b, e.c, e.d, e.e, e.f, e.g, e.h, e.i, e.j, e.k, e.l, e.p, e.q, e.r) where e.i";
    assert_eq!(rows(database, query), [values.clone(), values]);
    let versions = database.versions().unwrap();
    let versions: Vec<_> = versions.iter().map(|it| (&*it.name, it.note.as_deref())).collect();
    assert_eq!(
        versions,
        [("first", Some("before the changes")), ("drafted", None), ("second", None)]
    );
    assert_eq!(rows(database, "diff first drafted").len(), 2);
    assert_eq!(rows(database, "diff drafted draft").len(), 0);
    assert_eq!(number(database, "retrieve (count(Cheap.n))"), 2);
    assert_eq!(number(database, "retrieve (cells(Cell_complex#1, 0))"), 20);
    assert_eq!(number(database, "retrieve (paths(Tree_product#1, Tree_solid#1))"), 5);
}

fn goes_on_working(database: &Database) {
    assert_eq!(failure(database, "append to Many (n = 1)"), ErrorKind::Constraint);
    assert_eq!(failure(database, "append to Many (n = -1)"), ErrorKind::Constraint);
    assert_eq!(failure(database, "append to Many (n = 9000)"), ErrorKind::Locked);
    assert_eq!(failure(database, "replace Tree_solid (density = 1)"), ErrorKind::Locked);
    assert_eq!(number(database, "set @length = 175.0 retrieve (count(Hold))"), 6);
    assert_eq!(failure(database, "use draft checkin"), ErrorKind::Dangling);
    run(database, "delete Every where Every.name = 'dangling' checkin use main");
    assert_eq!(number(database, "retrieve (Many.n) where Many.price = 0"), 4000);
    assert_eq!(number(database, "append to Every (name = 'new') retrieve (max(Every.Tid))"), 6);
    let revise =
        format!("save version third import '{}'", project_path("examples/cottage.ifc").display());
    run(database, &revise);
    let walls = number(database, "retrieve (count(IfcWall))");
    assert_eq!(rows(database, "diff third main").len() as i64, walls);
    run(database, "compact check");
}

#[test]
fn directories_open_whole() {
    for (format, form) in
        FORMATS.into_iter().flat_map(|format| [(format, "closed"), (format, "killed")])
    {
        let directory = unpack(format);
        let database = Database::open(directory.path().join(form)).unwrap();
        is_whole(&database, directory.path());
        goes_on_working(&database);
    }
}

#[test]
#[cfg(unix)]
#[ignore = "needs PostgreSQL"]
fn tables_in_postgres_open_whole() {
    for format in FORMATS {
        let (directory, cluster) = (unpack(format), support::postgres::Cluster::start());
        let url = support::postgres::url(cluster.port);
        support::postgres::sql(
            &url,
            &format!("\\i {}", directory.path().join("postgres.sql").display()),
        );
        let database = Database::open(url).unwrap();
        is_whole(&database, directory.path());
        goes_on_working(&database);
    }
}
