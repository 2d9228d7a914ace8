//! Passwords, TLS, and what is not an xquel database.

use std::fs;

use super::cluster::{Cluster, new_database, sql, url};
use crate::{Desk, Ended};

#[test]
#[ignore = "needs PostgreSQL"]
fn tls_is_used_and_verified_as_the_url_asks() {
    let (cluster, desk) = (Cluster::init(), Desk::new());
    let openssl = |arguments: &str| {
        let common = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes";
        let mut command = cluster.as_owner("openssl");
        command.args(common.split(' ')).args(arguments.split(' '));
        assert!(command.output().unwrap().status.success());
    };
    openssl("-subj /CN=ours -keyout data/ours.key -out data/ours.crt");
    openssl("-subj /CN=other -keyout data/other.key -out data/other.crt");
    openssl(
        "-subj /CN=server -CA data/ours.crt -CAkey data/ours.key -addext basicConstraints=CA:FALSE \
         -addext subjectAltName=IP:127.0.0.1 -keyout data/server.key -out data/server.crt",
    );
    fs::write(cluster.path("pg_hba.conf"), "hostssl all all 127.0.0.1/32 trust").unwrap();
    cluster.append("postgresql.conf", "ssl = on");
    cluster.control("start");
    for name in ["ours.crt", "other.crt"] {
        fs::copy(cluster.path(name), desk.path(name)).unwrap();
    }
    let misnamed = "host=elsewhere&hostaddr=127.0.0.1&sslrootcert=ours.crt&sslmode";
    for (query, failure) in [
        ("", None),
        ("sslmode=require", None),
        ("sslmode=verify-full&sslrootcert=ours.crt", None),
        (&format!("{misnamed}=verify-ca"), None),
        (&format!("{misnamed}=verify-full"), Some("not valid for name")),
        ("sslmode=verify-full", Some("UnknownIssuer")),
        ("sslmode=require&sslrootcert=other.crt", Some("UnknownIssuer")),
        ("sslmode=verify-ca&sslrootcert=missing.crt", Some("missing.crt")),
        ("sslmode=disable", Some("no encryption")),
    ] {
        let ended = desk.run(&[&format!("{}?{query}", url(cluster.port)), "-c", "check"]);
        ended.assert_failure(failure.is_some().into(), failure.unwrap_or_default());
    }
    let ancient = "openssl req -new -subj /CN=old -key data/server.key | openssl x509 -req -key data/server.key -out data/server.crt";
    assert!(cluster.as_owner("sh").args(["-c", ancient]).output().unwrap().status.success());
    cluster.control("restart");
    desk.run(&[&url(cluster.port), "-c", "check"]).success();
    cluster.append("postgresql.conf", "ssl = off");
    cluster.control("restart");
    desk.run(&[&format!("{}?sslmode=require", url(cluster.port))]).assert_failure(1, "TLS");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_password_opens_the_database_and_is_in_no_message() {
    let (cluster, desk) = (Cluster::init(), Desk::new());
    let rules = "host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256";
    fs::write(cluster.path("pg_hba.conf"), rules).unwrap();
    cluster.control("start");
    desk.run(&[&url(cluster.port), "-c", "create T ()"]).success();
    sql(
        &url(cluster.port),
        "CREATE USER ann PASSWORD 's3cr@t'; GRANT SELECT ON xquel_root, xquel_page TO ann",
    );
    let login =
        |credentials: &str| url(cluster.port).replace("postgres@", &format!("{credentials}@"));
    for credentials in ["ann:s3cr@t", "ann:s3cr%40t"] {
        desk.run(&[&login(credentials), "--read-only", "-c", "check print T"]).success();
    }
    let mut command = desk.command(&[&login("ann"), "--read-only", "-c", "check"]);
    assert!(command.env("PGPASSWORD", "s3cr@t").output().unwrap().status.success());

    let (right, wrong) = (login("ann:s3cr@t"), login("ann:s3cr-wrong"));
    for (arguments, cause) in [
        ([&*wrong, "-c", "check"], "password authentication failed"),
        ([&*right, "-c", "delete T"], "permission denied"),
        (["db", "-c", &format!("backup '{wrong}'")], "password authentication failed"),
        (["db", "-c", &format!("bakup '{right}'")], "backup"),
        (["db", "-c", &format!("print '{right}'")], "expected"),
        (["db", "-c", &format!("retrieve (u = '{right}'); print X")], "X"),
        (["db", "-f", &right], "cannot read"),
    ] {
        let Ended { status, err, .. } = desk.run(&arguments);
        assert!(status != 0 && err.contains(cause) && !err.contains("s3cr"), "{err}");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn what_is_missing_or_damaged_is_named() {
    let (cluster, desk) = (Cluster::start(), Desk::new());
    let place = new_database(cluster.port);
    desk.run(&[&place, "--read-only"]).assert_failure(1, "not an xquel database");
    assert_eq!(sql(&place, "SELECT to_regclass('xquel_root')"), "");
    desk.run(&[&format!("{}x", url(cluster.port))])
        .assert_failure(1, "\"postgresx\" does not exist");
    desk.run(&[&place, "-c", "create T () append to T () compact"]).success();
    sql(
        &place,
        "UPDATE xquel_page SET bytes = bytes || 'x' WHERE id = (SELECT max(id) FROM xquel_page)",
    );
    desk.run(&[&place, "-c", "print T"]).assert_failure(1, "fails its checksum");
    let port = cluster.port;
    drop(cluster);
    desk.run(&[&url(port)])
        .assert_failure(1, &format!("cannot connect to PostgreSQL at 127.0.0.1:{port}"));
}
