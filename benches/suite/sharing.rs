//! Sharing a database: through the server, and in PostgreSQL.

#[path = "../../tests/support/postgres.rs"]
mod cluster;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::thread;

use xquel::Database;

use crate::measure::{Table, race};
use crate::model::{Root, SAMPLE};
use crate::molecules::fetch_all;
use crate::{Bench, Result};

const CLIENTS: usize = 32;
const COMMITS: usize = 200;

/// Requests on connections that are kept alive, beside the least that the server can do for one.
pub fn requests(bench: &Bench, table: &mut Table) -> Result {
    let (model, directory) = (bench.girder()?, bench.path("served"));
    model.xquel.backup(&directory)?;
    let binary = std::env::current_exe()?.with_file_name("../xquel");
    let mut command = Command::new(&binary);
    command.arg(directory).args(["--serve", "127.0.0.1:0"]).stderr(Stdio::piped());
    let mut server = command.spawn().map_err(|_| "run `cargo build --release` first")?;
    let mut measure = || -> Result {
        let greeting = server.stderr.take().and_then(|it| BufReader::new(it).lines().next());
        let greeting = greeting.ok_or("the server has ended")??;
        let address = greeting.rsplit('/').next().unwrap_or_default();
        let post = |statements: &str, root: &Root| {
            let body = serde_json::json!({"statements": statements, "params": [root.global_id]})
                .to_string();
            format!(
                "POST /query HTTP/1.1\r\nHost: {address}\r\nContent-Length: {}\r\n\r\n{body}",
                body.len()
            )
        };
        let health = vec![format!("GET /health HTTP/1.1\r\nHost: {address}\r\n\r\n"); SAMPLE];
        for (work, statements) in [
            (
                "One molecule by GlobalId as JSON, 32 clients",
                "range of b is IfcReinforcingBar retrieve objects(b) where b.GlobalId = $1",
            ),
            (
                "One durable commit, 32 clients",
                "range of b is IfcReinforcingBar replace b (Name = concat(substr(b.Name, 2, 9), 'x')) where b.GlobalId = $1",
            ),
        ] {
            let requests: Vec<_> = model.roots.iter().map(|root| post(statements, root)).collect();
            let times =
                race(11, SAMPLE, || send_all(address, &requests), || send_all(address, &health))?;
            table.rates(work, "`GET /health`", times);
        }
        Ok(())
    };
    let result = measure();
    server.kill()?;
    server.wait()?;
    result
}

/// Shares the requests among the clients, and counts those that succeed.
fn send_all(address: &str, requests: &[String]) -> Result<usize> {
    let shares = requests.chunks(requests.len().div_ceil(CLIENTS));
    thread::scope(|scope| {
        let clients: Vec<_> =
            shares.map(|share| scope.spawn(move || send(address, share))).collect();
        clients
            .into_iter()
            .map(|client| Ok(client.join().map_err(|_| "a client has panicked")??))
            .sum()
    })
}

fn send(address: &str, requests: &[String]) -> std::io::Result<usize> {
    let (mut socket, mut successes) = (BufReader::new(TcpStream::connect(address)?), 0);
    socket.get_ref().set_nodelay(true)?;
    for request in requests {
        socket.get_mut().write_all(request.as_bytes())?;
        let mut head = String::new();
        while socket.read_line(&mut head)? > "\r\n".len() {}
        successes += usize::from(head.starts_with("HTTP/1.1 200"));
        let length =
            head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        match length {
            Some(length) => std::io::Read::read_exact(&mut socket, &mut vec![0; length])?,
            None => {
                while (&mut socket).lines().next().transpose()?.is_some_and(|line| line != "0") {}
            }
        }
        if length.is_none() {
            socket.read_line(&mut head)?;
        }
    }
    Ok(successes)
}

/// The girder on a PostgreSQL server on loopback, beside the same on sled.
pub fn postgres(bench: &Bench, table: &mut Table) -> Result {
    let (model, server) = (bench.girder()?, cluster::Cluster::start());
    let (url, directory) = (cluster::url(server.port), bench.path("beside"));
    model.xquel.backup(&url)?;
    model.xquel.backup(&directory)?;
    let (shared, local) = (Database::open(&url)?, Database::open(directory)?);
    // Enough for many leases to run out, each of which costs a round trip.
    let fetch =
        |database| (0..10).map(|_| fetch_all(database, &model.roots)).collect::<Result<Vec<_>>>();
    table.growth(
        "One molecule with its values, warm",
        "on sled",
        race(21, 10 * SAMPLE, || fetch(&shared), || fetch(&local))?,
    );
    for database in [&shared, &local] {
        database.execute("create Note (n = i8)", ())?;
    }
    let commit = |database: &Database| -> Result {
        (0..COMMITS)
            .try_for_each(|_| Ok(database.execute("append to Note (n = 1)", ()).map(drop)?))
    };
    table.growth(
        "One durable commit",
        "on sled",
        race(5, COMMITS, || commit(&shared), || commit(&local))?,
    );
    let _company = Database::open(&url)?;
    let times = race(3, COMMITS, || commit(&shared), || commit(&local))?;
    table.growth("The same while another process has the database open", "on sled", times);
    Ok(())
}
