//! The databases that this process has open. A directory can be opened only once, so all the
//! connections to it come from one root, which closes with the last of them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process;
use std::sync::{Arc, OnceLock, Weak};
use std::time::SystemTime;

use parking_lot::Mutex;
use xquel::{Database, Error, ErrorKind, OpenOptions, Result};

static ROOTS: Mutex<BTreeMap<Key, Weak<Root>>> = Mutex::new(BTreeMap::new());
/// The process that connected first. Its forks lack its pools of threads, and would wait for them for ever.
static PROCESS: OnceLock<u32> = OnceLock::new();

/// A location, and when its directory was made, since another may since have taken its name.
type Key = (PathBuf, Option<SystemTime>);

struct Root {
    database: Database,
    is_read_only: bool,
    turn: Arc<Mutex<()>>,
}

/// One connection's share in an open database. It is empty only while it is dropped.
pub struct Share(Option<Arc<Root>>);

/// A new connection, with what keeps its database open.
pub struct Opened {
    pub database: Database,
    /// Held by the connection that writes. The library has one timeout for all the connections to a
    /// database, and waiting here first gives each its own.
    pub turn: Arc<Mutex<()>>,
    pub share: Share,
}

/// Connects to the database at `location`, or to a new one in memory.
pub fn open(location: Option<&Path>, options: OpenOptions, is_read_only: bool) -> Result<Opened> {
    if *PROCESS.get_or_init(process::id) != process::id() {
        let message = "xquel cannot be used in the fork of a process that has used it; \
                       with `multiprocessing`, choose the start method \"spawn\" or \"forkserver\"";
        return Err(Error::new(ErrorKind::Misuse, message));
    }
    let options = options.read_only(is_read_only);
    let root = |database| Arc::new(Root { database, is_read_only, turn: Arc::default() });
    let root = match location {
        None => root(options.in_memory()?),
        Some(location) => {
            let mut roots = ROOTS.lock();
            roots.retain(|_, root| root.strong_count() > 0);
            match key(location).and_then(|key| roots.get(&key)?.upgrade()) {
                Some(known) => known,
                None => {
                    let root = root(options.open(location)?);
                    roots.extend(key(location).map(|key| (key, Arc::downgrade(&root))));
                    root
                }
            }
        }
    };
    let share = Share(Some(Arc::clone(&root)));
    if root.is_read_only && !is_read_only {
        let message = "this process has the database open read-only";
        return Err(Error::new(ErrorKind::InUse, message));
    }
    let database = root.database.connect()?;
    if is_read_only {
        database.deny_writes()?;
    }
    Ok(Opened { database, turn: Arc::clone(&root.turn), share })
}

fn key(location: &Path) -> Option<Key> {
    let url = || location.to_str().filter(|it| it.contains("://")).map(PathBuf::from);
    let made = location.metadata().and_then(|it| it.created()).ok();
    Some((url().or_else(|| location.canonicalize().ok())?, made))
}

impl Drop for Share {
    /// Under the lock, so that nobody finds the root gone while its directory is still taken.
    fn drop(&mut self) {
        let _roots = ROOTS.lock();
        self.0 = None;
    }
}
