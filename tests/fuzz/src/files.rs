//! The targets that import a file. What is accepted is then queried, or exported and read again.
//!
//! An input is a plain file, so that any can be a seed. Where there is a choice, its length makes it.

use std::fs;

use tempfile::TempDir;
use xquel::Database;

use crate::trial::attempt_soundly;

/// An empty database, and a directory for its files.
struct Importer {
    db: Database,
    directory: TempDir,
}

impl Importer {
    fn of(name: &str, bytes: &[u8]) -> Self {
        let directory = tempfile::tempdir().unwrap();
        fs::write(directory.path().join(name), bytes).unwrap();
        Self { db: Database::in_memory().unwrap(), directory }
    }

    /// Runs statements in which `~` is the directory, and says whether they succeeded.
    fn run(&self, statements: &str) -> bool {
        let statements = statements.replace('~', self.directory.path().to_str().unwrap());
        attempt_soundly(&self.db, [statements.as_str()])
    }
}

fn choose<'a>(input: &[u8], choices: &[&'a str]) -> &'a str {
    choices[input.len() % choices.len()]
}

pub fn part21(input: &[u8]) {
    let importer = Importer::of("m.ifc", input);
    if importer.run("import '~/m.ifc'") || importer.run("import '~/m.ifc' with repair = true") {
        importer.run(choose(
            input,
            &[
                "export '~/n.ifc' from model m import '~/n.ifc' as m",
                "range of p is IfcProduct retrieve (volume(p))",
                "range of x is Step_entity retrieve objects(x) destroy model m",
            ],
        ));
    }
}

/// An input is a schema, and after a form feed the instances to read by it.
pub fn express(input: &[u8]) {
    let mut parts = input.splitn(2, |&byte| byte == 0x0C);
    let importer = Importer::of("s.exp", parts.next().unwrap_or_default());
    let model = [
        b"ISO-10303-21;HEADER;FILE_SCHEMA(('S'));ENDSEC;DATA;",
        parts.next().unwrap_or_default(),
        b"ENDSEC;END-ISO-10303-21;",
    ];
    fs::write(importer.directory.path().join("m.stp"), model.concat()).unwrap();
    if importer.run("import '~/m.stp' with schema = '~/s.exp', repair = true") {
        importer.run("export '~/n.stp' from model m import '~/n.stp' as m with schema = '~/s.exp'");
    }
}

pub fn csg(input: &[u8]) {
    let importer = Importer::of("m.csg", input);
    if importer.run("import '~/m.csg' with skip = true") {
        importer.run(choose(
            input,
            &["retrieve (volume(Csg_part))", "export '~/n.csg' from Csg_part import '~/n.csg'"],
        ));
    }
}

pub fn vrml(input: &[u8]) {
    surface("wrl", input);
}

pub fn meshes(input: &[u8]) {
    surface("obj", input);
    surface("stl", input);
}

fn surface(format: &str, input: &[u8]) {
    let importer = Importer::of("m", input);
    if importer.run(&format!("import '~/m' with format = {format}")) {
        importer.run(&format!("export '~/n.{format}' from Cell_complex import '~/n.{format}'"));
    }
}

/// Each input goes into a new relation and into a declared one, in every format.
pub fn tables(input: &[u8]) {
    let importer = Importer::of("m", input);
    importer.run("create T (a = i4, b = text, c = f8, d = any, e = ref, f = list of i2, g = bool)");
    for format in ["csv", "tsv", "json", "jsonl"] {
        importer.run(&format!("import '~/m' as T with format = {format}"));
        importer.run(&format!(
            "import '~/m' as `{format}` with format = {format}
             export '~/n.{format}' from (`{format}`.all) import '~/n.{format}' as `{format}`"
        ));
    }
    importer.run(choose(
        input,
        &[
            "copy T (a = c0, b = c0, c = c0) from '~/m'",
            "copy T (a = c3, b = c5, x = d2, d = c0nl) from '~/m'",
            "copy T (b = c0tab, x = d0comma, f = c0colon, e = c0, nl = d1) from '~/m'",
            "import '~/m' as U with format = csv, header = false, decimal = ',', encoding = 'gbk'",
        ],
    ));
}
