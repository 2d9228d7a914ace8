//! Importing a file under the name of a model that exists.

#![cfg(feature = "exchange")]

mod support;

use std::collections::HashMap;
use std::fs;

use fastrand::Rng;
use support::{Backend, Fixture, number, project_path, rows, run};
use xquel::{Database, params};

/// The same instances under other numbers, in another order.
fn scrambled(file: &[u8], seed: u64) -> Vec<u8> {
    let (mut statements, mut in_string) = (vec![Vec::new()], false);
    let (mut numbers, mut random, mut rest) = (HashMap::new(), Rng::with_seed(seed), file);
    while let [byte, after @ ..] = rest {
        let (statement, mut length) = (statements.last_mut().unwrap(), 1);
        in_string ^= *byte == b'\'';
        if !in_string && rest.starts_with(b"/*") {
            length = rest.windows(2).position(|pair| pair == b"*/").unwrap() + 2;
        } else if !in_string && *byte == b'#' {
            length += after.iter().take_while(|byte| byte.is_ascii_digit()).count();
            let fresh = 1 + numbers.len() as u64 * 7919 % 1_000_003;
            statement
                .extend(format!("#{}", numbers.entry(&rest[..length]).or_insert(fresh)).bytes());
        } else {
            statement.push(*byte);
            statements.extend((!in_string && *byte == b';').then(Vec::new));
        }
        rest = &rest[length..];
    }
    let is_instance = |statement: &Vec<u8>| statement.trim_ascii_start().starts_with(b"#");
    statements
        .chunk_by_mut(|one, next| is_instance(one) && is_instance(next))
        .for_each(|data| random.shuffle(data));
    statements.concat()
}

fn import(db: &Database, file: impl AsRef<[u8]>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.ifc");
    fs::write(&path, file).unwrap();
    db.execute("import $1", params![path.to_str()]).unwrap();
}

fn exported(db: &Database) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.stp");
    db.execute("export $1 from model m", params![path.to_str()]).unwrap();
    fs::read(path).unwrap()
}

/// The rows of the diff that importing a file makes, without their Tids.
fn revise(db: &Database, file: impl AsRef<[u8]>) -> Vec<String> {
    db.save_version("before", None).unwrap();
    import(db, file);
    let diff = db.diff("before", "main").unwrap();
    let schema = diff.schema().clone();
    let line = |it: xquel::Difference| {
        let attribute = it.attribute.map_or(String::new(), |name| format!(".{name}"));
        format!("{} {}{attribute}", it.change, schema.relation_name(it.tuple.relation()))
    };
    let lines = diff.map(Result::unwrap).map(line).collect();
    run(db, "destroy version before check");
    lines
}

fn file(data: &str) -> String {
    format!("ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4'));ENDSEC;DATA;{data}ENDSEC;END-ISO-10303-21;")
}

#[test]
fn a_revision_changes_only_what_differs_and_keeps_the_users_data() {
    let (db, cottage) = (
        Fixture::new(Backend::Disk),
        fs::read_to_string(project_path("examples/cottage.ifc")).unwrap(),
    );
    import(&db, &cottage);
    run(
        &db,
        "create Remark (about = ref) range of w is IfcWall append Remark (about = w)
              alter IfcWall add (cost = f8) replace w (cost = 5)",
    );
    assert_eq!(revise(&db, scrambled(cottage.as_bytes(), 1)), [""; 0]);
    let renamed = cottage.replace("South wall", "Front wall");
    assert_eq!(revise(&db, scrambled(renamed.as_bytes(), 2)), ["changed IfcWall.Name"]);
    assert_eq!(
        number(
            &db,
            "retrieve (n = count(Remark where Remark.about.Name = 'Front wall' and Remark.about.cost = 5))"
        ),
        1
    );

    // An element with another GlobalId is another element, and the remark goes with the old one.
    let remarks = number(&db, "retrieve (n = count(Remark))");
    let changes = revise(
        &db,
        scrambled(
            renamed.replace("1S1KvhbGFb1R77nC$Hb3no", "0000000000000000000000").as_bytes(),
            3,
        ),
    );
    let whole: Vec<_> = changes.iter().filter(|line| !line.starts_with("changed IfcRel")).collect();
    assert_eq!(whole, ["removed IfcWall", "added IfcWall", "removed Remark"]);
    assert_eq!(number(&db, "retrieve (n = count(Remark))"), remarks - 1);
    assert_eq!(number(&db, "retrieve (n = count(Step_entity) - countu(Step_entity.Step_id))"), 0);
}

#[test]
fn instances_without_a_global_id_are_matched_by_their_place() {
    let model = |second: &str, colour: &str| {
        file(&format!(
            "#1=IFCCARTESIANPOINT((0.,0.));#2=IFCCARTESIANPOINT((1.,0.));#3=IFCPOLYLINE((#1,#2));{second}
             #5=IFCSHAPEREPRESENTATION($,$,$,(#3,#4));#6=IFCPRODUCTDEFINITIONSHAPE($,$,(#5));
             #7=IFCWALL('0000000000000000000001',$,$,$,$,$,#6,$,$);#8=IFCSTYLEDITEM(#3,(),'{colour}');#9=IFCSTYLEDITEM(#4,(),'blue');"
        ))
    };
    let db = Database::in_memory().unwrap();
    import(&db, model("#4=IFCPOLYLINE((#1,#10));#10=IFCCARTESIANPOINT((0.,1.));", "red"));
    let moved = model("#4=IFCPOLYLINE((#1,#10));#10=IFCCARTESIANPOINT((0.,2.));", "green");
    assert_eq!(
        revise(&db, scrambled(moved.as_bytes(), 1)),
        ["changed IfcCartesianPoint.Coordinates", "changed IfcStyledItem.Name"]
    );
    // The point that two lines shared stays with the one that still has it.
    let parted = model(
        "#4=IFCPOLYLINE((#11,#10));#10=IFCCARTESIANPOINT((0.,2.));#11=IFCCARTESIANPOINT((5.,5.));",
        "green",
    );
    assert_eq!(
        revise(&db, scrambled(parted.as_bytes(), 2)),
        ["added IfcCartesianPoint", "changed IfcPolyline.Points"]
    );
}

/// Whatever is matched with what, the model must end up as the file is.
#[test]
fn any_graph_becomes_any_other() {
    let graph = |random: &mut Rng| {
        let instance = |number: usize| {
            let targets = (0..random.usize(..3).min(number - 1))
                .map(|_| format!("#{}", random.usize(1..number)));
            let targets = targets.collect::<Vec<_>>().join(",");
            format!("#{number}=N{}({},({targets}));", random.u8(..2), random.u8(..2))
        };
        file(&(1..30).map(instance).collect::<String>())
    };
    let shape = "range of x is Step_entity retrieve (r = relation(x), x.a1, n = size(x.a2), down = size(objects(x)), up = size(reference(x)))
                 order by r, a1, n, down, up";
    let db = Database::in_memory().unwrap();
    for seed in support::seeds(12) {
        let (text, fresh) = (graph(&mut Rng::with_seed(seed)), Database::in_memory().unwrap());
        import(&fresh, &text);
        import(&db, &text);
        assert_eq!(rows(&db, shape), rows(&fresh, shape), "seed {seed}");
        assert_eq!(revise(&db, scrambled(&exported(&db), seed)), [""; 0], "seed {seed}");
    }
}

#[test]
fn revisions_from_two_workspaces_merge() {
    let (db, cottage) = (
        Database::in_memory().unwrap(),
        fs::read_to_string(project_path("examples/cottage.ifc")).unwrap(),
    );
    import(&db, &cottage);
    run(&db, "save version start create workspace South create workspace East");
    for side in ["South", "East"] {
        db.use_branch(side).unwrap();
        import(&db, scrambled(cottage.replace(&format!("{side} wall"), side).as_bytes(), 4));
        run(&db, "append IfcWall (Name = 'New')");
    }
    run(&db, "use South checkin use East checkin use main check");
    assert_eq!(db.diff("start", "main").unwrap().count(), 4);
    assert_eq!(revise(&db, exported(&db)), [""; 0]);
}

#[test]
#[ignore = "needs XQUEL_CORPUS"]
fn real_files_renumbered_and_reordered_differ_in_nothing_and_renamed_in_one_row() {
    let corpus = project_path(
        &std::env::var("XQUEL_CORPUS").expect("XQUEL_CORPUS names the folder of real files"),
    );
    let files =
        ["ifc", "step"].into_iter().flat_map(|folder| fs::read_dir(corpus.join(folder)).unwrap());
    for path in files
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it != "json"))
    {
        let (db, original) = (Database::in_memory().unwrap(), fs::read(&path).unwrap());
        import(&db, &original);
        assert_eq!(revise(&db, scrambled(&original, 1)), [""; 0], "{}", path.display());
        if path.extension().is_some_and(|extension| extension == "ifc") {
            let copy = Database::in_memory().unwrap();
            import(&copy, &original);
            let element = if number(&copy, "retrieve (n = count(IfcWall))") > 0 {
                "IfcWall"
            } else {
                "IfcElement"
            };
            run(
                &copy,
                &format!(
                    "range of w is {element} replace w (Name = 'renamed') where w.Step_id = min(w.Step_id)"
                ),
            );
            let changes = revise(&db, scrambled(&exported(&copy), 2));
            assert!(
                matches!(&changes[..], [only] if only.ends_with(".Name")),
                "{}: {changes:?}",
                path.display()
            );
        }
    }
}
