//! Databases in PostgreSQL. Two `Database`s that are opened apart share no more than two processes do.

mod access;
#[path = "../../../../tests/support/postgres.rs"]
mod cluster;
mod faults;
mod sharing;

use xquel::Database;

#[track_caller]
fn run(database: &Database, statements: &str) {
    database.execute(statements, ()).unwrap();
}

#[track_caller]
fn number(database: &Database, expression: &str) -> i64 {
    database.query_row(&format!("retrieve (x = {expression})"), ()).unwrap().get(0).unwrap()
}
