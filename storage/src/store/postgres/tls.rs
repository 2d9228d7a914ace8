//! TLS to PostgreSQL, by libpq's `sslmode`, `sslrootcert`, `sslcert` and `sslkey`.

use std::fmt::Display;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{
    WebPkiSupportedAlgorithms, ring, verify_tls12_signature, verify_tls13_signature,
};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::malformed;
use crate::{Error, Result};

/// How much is asked of a connection, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Demand {
    Plain,
    Either,
    Encrypted,
    Certified,
    CertifiedForHost,
}

pub(super) struct TlsOptions {
    demand: Demand,
    /// The file of the authorities to trust, unless they are the system's.
    roots: Option<String>,
    /// The files of the client's certificate and key.
    identity: Option<(String, String)>,
}

impl TlsOptions {
    pub fn take(mut parameter: impl FnMut(&str) -> Option<String>) -> Result<Self> {
        let roots = parameter("sslrootcert");
        let is_system = roots.as_deref() == Some("system");
        let demand = match parameter("sslmode").as_deref() {
            Some("disable") => Demand::Plain,
            None if is_system => Demand::CertifiedForHost,
            None | Some("allow" | "prefer") => Demand::Either,
            Some("require") if roots.is_none() => Demand::Encrypted,
            Some("require" | "verify-ca") => Demand::Certified,
            Some("verify-full") => Demand::CertifiedForHost,
            Some(_) => {
                return Err(malformed(
                    "sslmode is disable, allow, prefer, require, verify-ca or verify-full",
                ));
            }
        };
        let roots = roots.filter(|_| !is_system);
        if demand == Demand::Certified && roots.is_none() {
            // Anyone can get a certificate for some name from a public authority.
            return Err(malformed(
                "the system's authorities need sslmode=verify-full: name your own with sslrootcert",
            ));
        }
        let identity = match (parameter("sslcert"), parameter("sslkey")) {
            (Some(certificate), Some(key)) => Some((certificate, key)),
            (None, None) => None,
            _ => return Err(malformed("sslcert and sslkey go together")),
        };
        Ok(Self { demand, roots, identity })
    }

    pub fn mode(&self) -> SslMode {
        match self.demand {
            Demand::Plain => SslMode::Disable,
            Demand::Either => SslMode::Prefer,
            _ => SslMode::Require,
        }
    }

    pub fn connector(&self) -> Result<MakeRustlsConnect> {
        #[allow(deprecated, reason = "rustls's other provider takes minutes of C to build")]
        let provider = Arc::new(ring::default_provider());
        let listed = match &self.roots {
            Some(file) if self.demand >= Demand::Certified => certificates(file)?,
            None if self.demand >= Demand::Certified => {
                rustls_native_certs::load_native_certs().certs
            }
            _ => Vec::new(),
        };
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(listed.iter().cloned());
        let algorithms = provider.signature_verification_algorithms;
        let builder = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .map_err(|error| Error::Io(format!("cannot set up TLS: {error}")))?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(Verifier {
                demand: self.demand,
                listed,
                roots,
                algorithms,
            }));
        let mut config = match &self.identity {
            Some((certificate, file)) => {
                let key = PrivateKeyDer::from_pem_file(file).map_err(|it| unreadable(file, it))?;
                builder
                    .with_client_auth_cert(certificates(certificate)?, key)
                    .map_err(|it| unreadable(file, it))?
            }
            None => builder.with_no_client_auth(),
        };
        config.alpn_protocols = vec![b"postgresql".to_vec()];
        Ok(MakeRustlsConnect::new(config))
    }
}

fn certificates(file: &str) -> Result<Vec<CertificateDer<'static>>> {
    let all = CertificateDer::pem_file_iter(file)
        .and_then(Iterator::collect::<std::result::Result<Vec<_>, _>>);
    let all = all.map_err(|error| unreadable(file, error))?;
    if all.is_empty() { Err(unreadable(file, "it holds no certificate")) } else { Ok(all) }
}

fn unreadable(file: &str, cause: impl Display) -> Error {
    Error::Io(format!("cannot use {file} for TLS: {cause}"))
}

/// rustls always checks both the authority and the name, and libpq's modes may ask for less.
#[derive(Debug)]
struct Verifier {
    demand: Demand,
    /// The trusted certificates. A server's own may be one of them.
    listed: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
    algorithms: WebPkiSupportedAlgorithms,
}

type Verdict<T> = std::result::Result<T, rustls::Error>;

impl Verifier {
    /// rustls cannot read the key of an X.509 version 1 certificate, which `openssl x509 -req` long made.
    /// Where nobody asks who the server is, its signature proves nothing anyway.
    fn unless_ancient(
        &self,
        certificate: &CertificateDer<'_>,
        verdict: Verdict<HandshakeSignatureValid>,
    ) -> Verdict<HandshakeSignatureValid> {
        if self.demand < Demand::Certified && ParsedCertificate::try_from(certificate).is_err() {
            return Ok(HandshakeSignatureValid::assertion());
        }
        verdict
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Verdict<ServerCertVerified> {
        if self.demand >= Demand::Certified {
            let parsed = ParsedCertificate::try_from(certificate)?;
            if !self.listed.iter().any(|listed| listed == certificate) {
                verify_server_cert_signed_by_trust_anchor(
                    &parsed,
                    &self.roots,
                    intermediates,
                    now,
                    self.algorithms.all,
                )?;
            }
            if self.demand == Demand::CertifiedForHost {
                verify_server_name(&parsed, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        self.unless_ancient(
            certificate,
            verify_tls12_signature(message, certificate, signature, &self.algorithms),
        )
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        self.unless_ancient(
            certificate,
            verify_tls13_signature(message, certificate, signature, &self.algorithms),
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
