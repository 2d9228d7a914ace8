//! A `postgres://` URL, read as libpq reads it, with the `PG` variables for what it leaves out.
//!
//! Invariant: no message repeats any part of the URL that could be a password.

use std::collections::BTreeMap;
use std::env;
use std::path::Path;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::TargetSessionAttrs;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::connection::describe;
use super::tls::TlsOptions;
use crate::{Error, Result};

const VARIABLES: [(&str, &str); 10] = [
    ("host", "PGHOST"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("options", "PGOPTIONS"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
];

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

type Parameters = BTreeMap<String, String>;

/// All that is needed to connect.
#[derive(Clone)]
pub(super) struct Address {
    pub config: Config,
    pub tls: MakeRustlsConnect,
    /// The hosts and ports, for messages.
    pub place: String,
}

impl Address {
    /// Of several hosts, a writer takes the first that is a primary.
    pub fn parse(url: &str, is_writer: bool) -> Result<Self> {
        let mut parameters = parameters(url)?;
        for (key, variable) in VARIABLES {
            if let Some(value) = env::var(variable).ok().filter(|value| !value.is_empty()) {
                parameters.entry(key.into()).or_insert(value);
            }
        }
        if !parameters.contains_key("hostaddr") {
            let socket = ["/var/run/postgresql"].into_iter().find(|path| Path::new(path).is_dir());
            parameters.entry("host".into()).or_insert(socket.unwrap_or("localhost").into());
        }
        parameters.entry("application_name".into()).or_insert("xquel".into());
        let options = TlsOptions::take(|key| parameters.remove(key))?;
        let quoted = parameters.iter().map(|(key, value)| {
            format!("{key}='{}' ", value.replace('\\', "\\\\").replace('\'', "\\'"))
        });
        let mut config: Config =
            quoted.collect::<String>().parse().map_err(|error| malformed(&describe(&error)))?;
        config.ssl_mode(options.mode());
        config.connect_timeout(config.get_connect_timeout().copied().unwrap_or(CONNECT_TIMEOUT));
        if is_writer {
            config.target_session_attrs(TargetSessionAttrs::ReadWrite);
        }
        Ok(Self { config, tls: options.connector()?, place: place(&parameters) })
    }
}

pub(super) fn malformed(why: &str) -> Error {
    Error::Io(format!("the postgres:// URL is malformed: {why}"))
}

fn parameters(url: &str) -> Result<Parameters> {
    let (_, rest) = url.split_once("://").ok_or_else(|| malformed("it has no scheme"))?;
    // People leave `@`, `/` and `?` unescaped in passwords. So the query is known by its first key.
    let starts_query = |(at, _): &(usize, &str)| {
        rest[at + 1..].split_once('=').is_some_and(|(key, _)| is_key(key))
    };
    let query_start = rest.match_indices('?').find(starts_query).map(|(at, _)| at);
    let (rest, query) = query_start.map_or((rest, ""), |at| (&rest[..at], &rest[at + 1..]));
    let (credentials, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let (servers, database) = rest.trim_end_matches('?').split_once('/').unwrap_or((rest, ""));
    let (hosts, ports): (Vec<_>, Vec<_>) = servers.split(',').map(host_and_port).unzip();
    let (hosts, ports) = (hosts.join(","), ports.join(","));
    let mut pairs = vec![
        ("user", user),
        ("password", password),
        ("dbname", database),
        ("host", &hosts),
        ("port", &ports),
    ];
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let pair = pair.split_once('=').filter(|(key, _)| is_key(key));
        pairs.push(pair.ok_or_else(|| malformed("a parameter is not KEY=VALUE"))?);
    }
    let decode = |(key, value): (&str, &str)| {
        let value = percent_decode_str(value).decode_utf8();
        Ok((key.to_owned(), value.map_err(|_| malformed("it is not UTF-8"))?.into_owned()))
    };
    pairs.into_iter().filter(|(_, value)| !value.is_empty()).map(decode).collect()
}

fn is_key(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')
}

fn host_and_port(server: &str) -> (&str, &str) {
    match server.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((host, port)) => (host, port.strip_prefix(':').unwrap_or(port)),
        None => server.split_once(':').unwrap_or((server, "")),
    }
}

fn place(parameters: &Parameters) -> String {
    let list = |key: &str| parameters.get(key).map(|list| list.split(',').collect::<Vec<_>>());
    let ports = list("port").unwrap_or_default();
    let hosts = list("host").or(list("hostaddr")).unwrap_or_default();
    let servers = hosts.iter().enumerate().map(|(number, host)| {
        let port = ports.get(number).or(ports.first()).filter(|port| !port.is_empty());
        format!("{host}:{}", port.unwrap_or(&"5432"))
    });
    servers.collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(url: &str) -> String {
        let pairs =
            parameters(url).unwrap().into_iter().map(|(key, value)| format!("{key}={value}"));
        pairs.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn urls_are_read_as_people_write_them() {
        assert_eq!(read("postgres://"), "");
        assert_eq!(
            read("postgresql://h/d%20b?sslmode=require&"),
            "dbname=d b host=h sslmode=require"
        );
        assert_eq!(
            read("postgres://u:p@s/s?w#@h:1/d"),
            "dbname=d host=h password=p@s/s?w# port=1 user=u"
        );
        assert_eq!(read("postgres://[::1]:7,b/d?user=a@b"), "dbname=d host=::1,b port=7, user=a@b");
        assert_eq!(read("postgres://%2Ftmp/d?password=%27"), "dbname=d host=/tmp password='");
    }

    #[test]
    fn a_password_is_in_no_message() {
        for url in [
            "u:s3cret",
            "u:s3cret@h:x/d",
            "h?password=s3cret&s3cret",
            "u:s3cret@h?sslmode=s3cret",
            "u:s3cret%ff@h",
        ] {
            let error =
                Address::parse(&format!("postgres://{url}"), true).err().unwrap().to_string();
            assert!(error.contains("malformed") && !error.contains("s3cret"), "{error}");
        }
        let address =
            Address::parse(r"postgres://u:a'b\c@one:1,two/d?sslmode=disable", true).unwrap();
        assert_eq!(address.config.get_password(), Some(&br"a'b\c"[..]));
        assert_eq!(address.place, "one:1, two:5432");
    }
}
