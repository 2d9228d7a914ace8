//! Who may ask: tokens, and the checks that keep other sites' pages away from a server on loopback.

use std::env;
use std::net::IpAddr;

use hyper::StatusCode;
use hyper::header::{AUTHORIZATION, HOST, HeaderMap, ORIGIN};
use hyper::http::uri::Authority;
use subtle::ConstantTimeEq;

use super::reply::Failure;
use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, PartialEq)]
pub enum Right {
    Read,
    Write,
}

pub struct Guard {
    /// Without any, everyone may write.
    tokens: Vec<(String, Right)>,
    /// The names that the server goes by, beside its numbers.
    names: Vec<String>,
    is_loopback: bool,
}

impl Guard {
    pub fn new(address: &str, is_loopback: bool) -> Result<Self, Diagnostic> {
        let mut tokens = Vec::new();
        for (variable, right) in [("XQUEL_TOKEN", Right::Write), ("XQUEL_READ_TOKEN", Right::Read)]
        {
            let Some(token) = env::var_os(variable) else { continue };
            let token = token
                .to_str()
                .map(str::trim)
                .filter(|it| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_graphic()));
            let unusable =
                || Diagnostic::new(format!("{variable} must be one word of ASCII characters"));
            tokens.push((token.ok_or_else(unusable)?.to_owned(), right));
        }
        if matches!(&tokens[..], [(write, _), (read, _)] if write == read) {
            return Err(Diagnostic::new("XQUEL_TOKEN and XQUEL_READ_TOKEN must differ"));
        }
        if tokens.is_empty() && !is_loopback {
            return Err(Diagnostic::new(format!(
                "{address} is beyond loopback, and there is no token"
            ))
            .with_hint("set XQUEL_TOKEN to a long random word"));
        }
        let (own, others) = (
            address.rsplit_once(':').map_or(address, |(host, _)| host),
            env::var("XQUEL_HOSTS").unwrap_or_default(),
        );
        let names = ["localhost", own]
            .into_iter()
            .chain(others.split(','))
            .map(|name| name.trim().to_owned());
        Ok(Self { tokens, names: names.filter(|name| !name.is_empty()).collect(), is_loopback })
    }

    /// Refuses a request that a page of another site could have made, also by pointing its own name here.
    pub fn check_origin(&self, headers: &HeaderMap) -> Result<(), Failure> {
        let refuse = |why: &str| Err(Failure::new(StatusCode::FORBIDDEN, "forbidden", why));
        let host = headers.get(HOST).and_then(|it| it.to_str().ok()).unwrap_or_default();
        let is_own = |name: &str| match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(number) if number.is_loopback() || !self.is_loopback => true,
            _ => self.names.iter().any(|own| own.eq_ignore_ascii_case(name)),
        };
        if !host.parse::<Authority>().is_ok_and(|host| is_own(host.host())) {
            return refuse("the Host is not a name of this server: XQUEL_HOSTS lists further ones");
        }
        let is_same = |origin: &str| {
            origin.split_once("://").is_some_and(|(_, site)| site.eq_ignore_ascii_case(host))
        };
        if headers.get(ORIGIN).is_some_and(|origin| !origin.to_str().is_ok_and(is_same)) {
            return refuse("the request comes from another origin");
        }
        Ok(())
    }

    pub fn right(&self, headers: &HeaderMap) -> Result<Right, Failure> {
        if self.tokens.is_empty() {
            return Ok(Right::Write);
        }
        let credentials =
            headers.get(AUTHORIZATION).and_then(|it| it.to_str().ok()?.split_once(' '));
        let given = credentials
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map_or("", |(_, it)| it.trim());
        let known =
            self.tokens.iter().find(|(token, _)| token.as_bytes().ct_eq(given.as_bytes()).into());
        known.map(|&(_, right)| right).ok_or_else(|| {
            Failure::new(
                StatusCode::UNAUTHORIZED,
                "unauthorized",
                "the request needs a valid token, as `Authorization: Bearer TOKEN`",
            )
        })
    }
}
