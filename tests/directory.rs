//! The database as a directory: what may be opened, and what happens when its files are damaged.

mod support;

use std::fs;
use std::path::Path;

use support::{Backend, Fixture, dump, number, run, seeds};
use xquel::{Database, ErrorKind, OpenOptions};

fn refusal(path: &Path, options: OpenOptions) -> ErrorKind {
    options.open(path).unwrap_err().kind()
}

/// Some thousand tuples of text that hardly compresses, in several commits.
fn populated() -> Fixture {
    let (db, mut random) = (Fixture::new(Backend::Disk), fastrand::Rng::with_seed(1));
    run(&db, "create T (text = text, p = ref) index on T is by_text (text) append T ()");
    for count in [3000, 1, 1] {
        let texts: Vec<String> =
            (0..count).map(|_| (0..40).map(|_| random.alphanumeric()).collect()).collect();
        db.execute("range of x is $1 append T (text = x, p = T#1)", xquel::params![texts]).unwrap();
        run(&db, if count > 1 { "create U ()" } else { "" });
    }
    db
}

fn files(directory: &Path) -> Vec<std::path::PathBuf> {
    let mut files: Vec<_> = fs::read_dir(directory)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
        .collect();
    files.sort();
    files
}

fn copy_files(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for file in files(from) {
        fs::copy(&file, to.join(file.file_name().unwrap())).unwrap();
    }
}

#[test]
fn only_a_database_or_an_empty_place_is_opened() {
    let directory = tempfile::tempdir().unwrap();
    let (missing, notes) = (directory.path().join("a/b"), directory.path().join("notes.txt"));
    assert_eq!(refusal(&missing, OpenOptions::new().read_only(true)), ErrorKind::NotADatabase);
    fs::write(&notes, "mine").unwrap();
    assert_eq!(refusal(&notes, OpenOptions::new()), ErrorKind::NotADatabase);
    assert_eq!(refusal(directory.path(), OpenOptions::new()), ErrorKind::NotADatabase);
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);

    run(&Database::open(&missing).unwrap(), "create T () append T ()");
    let reader = OpenOptions::new().read_only(true).open(&missing).unwrap();
    assert_eq!(reader.execute("append T ()", ()).unwrap_err().kind(), ErrorKind::ReadOnly);
    assert_eq!(number(&reader, "begin retrieve (n = count(T.Tid))"), 1);
    assert_eq!(refusal(&missing, OpenOptions::new()), ErrorKind::InUse);
}

#[test]
fn a_flipped_byte_is_reported_or_harmless_and_never_read_as_data() {
    let mut original = populated();
    let expected = dump(&original);
    // The files of an open database are those that a crash would leave.
    let crashed = original.directory.path().join("crashed");
    copy_files(&original.path(), &crashed);
    original.close();
    let mut reported = 0;
    for seed in seeds(60) {
        let (mut random, copy) = (fastrand::Rng::with_seed(seed), tempfile::tempdir().unwrap());
        copy_files(&if seed % 2 == 0 { original.path() } else { crashed.clone() }, copy.path());
        let victim = if seed % 5 == 0 {
            random.choice(files(copy.path())).unwrap()
        } else {
            copy.path().join("db")
        };
        let mut bytes = fs::read(&victim).unwrap();
        let used = bytes.iter().rposition(|&byte| byte != 0).unwrap();
        bytes[random.usize(..=used)] ^= 1 << random.u8(..8);
        fs::write(&victim, bytes).unwrap();
        match Database::open(copy.path()).and_then(|db| db.execute("check", ()).map(|_| db)) {
            Ok(db) => assert!(dump(&db) == expected, "seed {seed} reads as other data"),
            Err(error) => {
                assert!(
                    matches!(error.kind(), ErrorKind::Damaged | ErrorKind::NotADatabase),
                    "seed {seed}: {error}"
                );
                reported += 1;
            }
        }
    }
    assert!(reported > 0);
}

#[test]
fn a_database_that_lost_its_data_does_not_open_as_an_empty_one() {
    let losses: [fn(&Path); 2] =
        [|data| fs::remove_file(data).unwrap(), |data| fs::write(data, "").unwrap()];
    for lose in losses {
        let mut db = populated();
        db.close();
        lose(&db.path().join("db"));
        assert_eq!(refusal(&db.path(), OpenOptions::new()), ErrorKind::Damaged);
    }
}

#[test]
fn compact_gives_space_back_and_disturbs_no_reader() {
    let mut db = populated();
    (0..8).for_each(|round| {
        run(&db, &format!("replace T (text = concat(T.text, {round})) create R{round} ()"))
    });
    let size = |db: &Fixture| fs::metadata(db.path().join("db")).unwrap().len();
    let (held, expected) = (db.snapshot().unwrap(), dump(&db));
    run(&db, "delete T where T.Tid > 10 compact");
    assert!(dump(&held) == expected);
    drop(held);
    let before = size(&db);
    run(&db, "compact append T ()");
    db.reopen();
    assert!(size(&db) <= before && size(&db) <= 512 << 10, "{before} bytes became {}", size(&db));
    assert_eq!(number(&db, "check retrieve (n = count(T.Tid))"), 11);
}

#[test]
fn a_compaction_that_was_cut_short_is_discarded_or_finished() {
    let (mut old, mut new) = (populated(), populated());
    run(&new, "append U () compact");
    old.close();
    new.close();
    for (stage, tuples) in [("compact.tmp", 0), ("compact.done", 1)] {
        copy_files(&new.path(), &old.path().join(stage));
        assert_eq!(
            number(&Database::open(old.path()).unwrap(), "check retrieve (n = count(U.Tid))"),
            tuples
        );
        assert!(!old.path().join(stage).exists());
    }
}

/// The marker's count is not synced, so it is also tried as a power cut may leave it: behind.
#[test]
fn a_torn_or_lost_log_never_opens_as_an_older_database() {
    let db = populated();
    (0..20).for_each(|_| run(&db, "append U ()"));
    let marker = fs::read(db.path().join("xquel")).unwrap();
    run(&db, "append U ()");
    let opened = |damage: &dyn Fn(&Path)| {
        let copy = tempfile::tempdir().unwrap();
        copy_files(&db.path(), copy.path());
        damage(copy.path());
        let opened = Database::open(copy.path()).map_err(|error| error.kind());
        opened.map(|db| number(&db, "check retrieve (n = count(U.Tid))"))
    };
    let cut = |file: &Path, kept: &dyn Fn(usize) -> usize| {
        let mut bytes = fs::read(file).unwrap();
        let used = bytes.iter().rposition(|&byte| byte != 0).unwrap();
        bytes[kept(used)..].fill(0);
        fs::write(file, bytes).unwrap();
    };
    let lag = |copy: &Path| fs::write(copy.join("xquel"), &marker).unwrap();
    assert_eq!(opened(&lag), Ok(21));
    assert_eq!(
        opened(&|copy| fs::remove_file(copy.join("journal")).unwrap()),
        Err(ErrorKind::Damaged)
    );
    for file in ["journal", "db"] {
        assert_eq!(
            opened(&|copy| cut(&copy.join(file), &|used| used / 2)),
            Err(ErrorKind::Damaged),
            "{file}"
        );
    }
    // A last record that is torn is a commit that was never acknowledged, unless the marker has it.
    let tear = |copy: &Path| cut(&copy.join("journal"), &|used| used - 5);
    assert_eq!(opened(&tear), Err(ErrorKind::Damaged));
    assert_eq!(
        opened(&|copy| [&tear as &dyn Fn(&Path), &lag].iter().for_each(|damage| damage(copy))),
        Ok(20)
    );
}

#[test]
fn files_that_sled_was_killed_while_writing_do_no_harm() {
    let mut db = populated();
    let whole = dump(&db);
    db.close();
    fs::write(db.path().join("snap.7FFFFFFFFFFFFFFF.generating"), "half").unwrap();
    assert!(dump(&Database::open(db.path()).unwrap()) == whole);

    let new = tempfile::tempdir().unwrap();
    let settings = fs::read(db.path().join("conf")).unwrap();
    fs::write(new.path().join("xquel"), "xquel database\ncommits 0\n").unwrap();
    fs::write(new.path().join("conf"), &settings[..settings.len() - 4]).unwrap();
    run(&Database::open(new.path()).unwrap(), "create T () check");
}

#[test]
fn a_backup_beside_a_writer_is_one_committed_state_with_all_its_branches() {
    let (mut db, place) = (populated(), tempfile::tempdir().unwrap());
    run(
        &db,
        "create Pair (n = i8) save version v create workspace w use w delete T#2 lock objects(T#3) use main",
    );
    db.reopen();
    let writer = db.connect().unwrap();
    let copies: Vec<_> = (0..4).map(|number| place.path().join(number.to_string())).collect();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for round in 0..40 {
                run(&writer, "begin append Pair (n = 1) append Pair (n = -1) commit");
                run(
                    &writer,
                    &if round % 10 == 0 { "compact".into() } else { format!("create R{round} ()") },
                );
            }
        });
        copies
            .iter()
            .for_each(|copy| _ = db.execute("backup $1", xquel::params![copy.to_str()]).unwrap());
    });
    assert_eq!(db.backup(&copies[0]).unwrap_err().kind(), ErrorKind::File);
    assert_eq!(fs::read_dir(place.path()).unwrap().count(), copies.len());
    for copy in copies {
        let copy = Database::open(copy).unwrap();
        assert_eq!(number(&copy, "retrieve (sum(Pair.n))"), 0);
        assert_eq!(copy.execute("delete T#3", ()).unwrap_err().kind(), ErrorKind::Locked);
        for (branch, tuples) in [("v", 3003), ("w", 3002), ("main", 3003)] {
            assert_eq!(number(&copy, &format!("use {branch} check retrieve (count(T))")), tuples);
        }
    }
}
