//! PostgreSQL servers of a test's own, on loopback. `XQUEL_POSTGRES` names the directory of their
//! programs, which is otherwise Debian's.

#![allow(dead_code, reason = "each program uses its own part")]

use std::fs;
use std::io::Write;
use std::net::TcpListener;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

pub struct Cluster {
    pub port: u16,
    directory: tempfile::TempDir,
}

fn programs() -> PathBuf {
    let debian = || {
        Some(
            fs::read_dir("/usr/lib/postgresql")
                .ok()?
                .flatten()
                .map(|it| it.path())
                .max()?
                .join("bin"),
        )
    };
    let found = std::env::var_os("XQUEL_POSTGRES").map(PathBuf::from).or_else(debian);
    found.expect("install PostgreSQL, or set XQUEL_POSTGRES")
}

#[track_caller]
fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

/// Runs SQL, and gives its rows without a header.
#[track_caller]
pub fn sql(url: &str, statements: &str) -> String {
    run(Command::new(programs().join("psql")).args(["-XAtq", "-d", url, "-c", statements]))
}

/// The URL of a new, empty place on the server at `port`.
pub fn new_database(port: u16) -> String {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let (url, number) = (url(port), COUNT.fetch_add(1, Ordering::Relaxed));
    sql(&url, &format!("CREATE SCHEMA place{number}"));
    format!("{url}?options=-csearch_path%3Dplace{number}")
}

pub fn url(port: u16) -> String {
    format!("postgres://postgres@127.0.0.1:{port}/postgres")
}

impl Cluster {
    pub fn start() -> Self {
        let cluster = Self::init();
        cluster.control("start");
        cluster
    }

    /// A new server that is not running yet.
    pub fn init() -> Self {
        let cluster = Self::reserve();
        run(cluster.program("initdb").args(["-U", "postgres", "-A", "trust", "--no-sync", "data"]));
        cluster.listen();
        cluster
    }

    /// Starts a standby, for which every commit from now on waits.
    pub fn start_synchronous_standby(&self) -> Self {
        let standby = Self::reserve();
        let copy = ["-d", &url(self.port), "-D", "data", "-R", "--checkpoint=fast", "--no-sync"];
        run(standby.program("pg_basebackup").args(copy));
        standby.listen();
        standby.control("start");
        self.append("postgresql.conf", "synchronous_standby_names = '*'");
        self.control("reload");
        let is_synchronous =
            || sql(&url(self.port), "SELECT sync_state FROM pg_stat_replication") == "sync";
        eventually("the standby is synchronous", is_synchronous);
        standby
    }

    fn reserve() -> Self {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let cluster = Self { port, directory: tempfile::tempdir().unwrap() };
        if is_root() {
            run(Command::new("chown").arg("postgres").arg(cluster.directory.path()));
        }
        cluster
    }

    fn listen(&self) {
        let settings = "listen_addresses = '127.0.0.1'\nunix_socket_directories = ''";
        self.append("postgresql.conf", &format!("{settings}\nport = {}", self.port));
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.directory.path().join("data").join(file)
    }

    pub fn append(&self, file: &str, lines: &str) {
        writeln!(fs::File::options().append(true).open(self.path(file)).unwrap(), "{lines}")
            .unwrap();
    }

    /// PostgreSQL refuses to run as root.
    pub fn as_owner(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(if is_root() { "runuser" } else { "env" });
        command.args(if is_root() { &["-u", "postgres", "--"][..] } else { &[] });
        command.arg(program).current_dir(&self.directory);
        command
    }

    fn program(&self, name: &str) -> Command {
        self.as_owner(programs().join(name))
    }

    /// `start`, `stop`, `restart`, `reload` or `promote`.
    pub fn control(&self, action: &str) {
        run(self.program("pg_ctl").args([action, "-w", "-D", "data", "-l", "log"]));
    }

    /// Kills all the server's processes at once, as a failure of its machine would.
    pub fn kill(&self) {
        let file = fs::read_to_string(self.path("postmaster.pid")).unwrap();
        let first = file.lines().next().unwrap();
        let all = format!("$(cat /proc/{first}/task/{first}/children) {first}");
        Command::new("sh")
            .args(["-c", &format!("kill -STOP {first}; kill -KILL {all}")])
            .status()
            .unwrap();
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // It fails if the server has been killed.
        let _ = self
            .program("pg_ctl")
            .args(["stop", "-m", "immediate", "-t", "1", "-D", "data"])
            .output();
    }
}

fn is_root() -> bool {
    fs::metadata("/proc/self").is_ok_and(|it| it.uid() == 0)
}

/// Waits until something is so.
#[track_caller]
pub fn eventually(what: &str, mut is_so: impl FnMut() -> bool) {
    let pause = || std::thread::sleep(std::time::Duration::from_millis(100));
    assert!(
        (0..600).any(|_| is_so() || {
            pause();
            false
        }),
        "waited in vain until {what}"
    );
}
