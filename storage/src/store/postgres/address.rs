//! A `postgres://` URL, read as libpq reads it, with the `PG` variables for what it leaves out.
//!
//! Invariant: no message repeats any part of the URL that could be a password.

use std::collections::BTreeMap;
use std::env;
use std::path::Path;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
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

/// The parameters that have an item for each server.
const LISTS: [&str; 3] = ["host", "hostaddr", "port"];

type Parameters = BTreeMap<String, String>;

/// All that is needed to connect.
#[derive(Clone)]
pub(super) struct Address {
    /// To be tried in turn.
    pub servers: Vec<Server>,
    pub tls: MakeRustlsConnect,
}

#[derive(Clone)]
pub(super) struct Server {
    pub config: Config,
    /// The host and the port, for messages.
    pub name: String,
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
        parameters.retain(|key, value| !is_idle(key, value));
        if let Some(wanted) = parameters.get_mut("target_session_attrs") {
            let synonyms =
                [("primary", "read-write"), ("standby", "read-only"), ("prefer-standby", "any")];
            let synonym = synonyms.into_iter().find(|(word, _)| word == wanted);
            *wanted = synonym.map_or(wanted.as_str(), |(_, known)| known).to_owned();
        }
        if is_writer {
            parameters.insert("target_session_attrs".into(), "read-write".into());
        }
        let count =
            LISTS.iter().filter_map(|key| Some(parameters.get(*key)?.split(',').count())).max();
        let servers =
            (0..count.unwrap_or(1)).map(|number| Server::new(parameters.clone(), number, &options));
        Ok(Self { servers: servers.collect::<Result<_>>()?, tls: options.connector()? })
    }
}

impl Server {
    /// The one that has this place in the lists. A list of one stands for all.
    fn new(mut parameters: Parameters, number: usize, tls: &TlsOptions) -> Result<Self> {
        for key in LISTS {
            if let Some(list) = parameters.remove(key) {
                let item =
                    if list.contains(',') { list.split(',').nth(number) } else { Some(&*list) };
                let item = item.ok_or_else(|| malformed("its hosts and ports do not pair up"))?;
                parameters.extend((!item.is_empty()).then(|| (key.to_owned(), item.to_owned())));
            }
        }
        let quoted = parameters.iter().map(|(key, value)| {
            format!("{key}='{}' ", value.replace('\\', "\\\\").replace('\'', "\\'"))
        });
        let mut config: Config =
            quoted.collect::<String>().parse().map_err(|error| malformed(&describe(&error)))?;
        config.ssl_mode(tls.mode());
        let host = parameters.get("host").or(parameters.get("hostaddr")).map_or("", String::as_str);
        let name = format!("{host}:{}", config.get_ports().first().unwrap_or(&5432));
        Ok(Self { config, name })
    }
}

/// Whether a parameter of libpq's asks for nothing that is not so here anyway.
fn is_idle(key: &str, value: &str) -> bool {
    matches!(key, "client_encoding" | "fallback_application_name" | "sslcompression" | "sslsni")
        || key == "gssencmode" && value != "require"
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
        let address = Address::parse(
            r"postgres://u:a'b\c@one:1,two/d?gssencmode=disable&target_session_attrs=primary",
            false,
        )
        .unwrap();
        assert_eq!(address.servers[1].config.get_password(), Some(&br"a'b\c"[..]));
        assert_eq!([&address.servers[0].name, &address.servers[1].name], ["one:1", "two:5432"]);
    }
}
