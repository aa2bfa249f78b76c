//! The server's certificate, and the authorities that vouch for its clients.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, anyhow, ensure};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, UnixTime};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::server::danger::ClientCertVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig};

use super::read;

pub(super) type Chain = Vec<CertificateDer<'static>>;

pub(super) struct Tls {
    pub(super) acceptor: TlsAcceptor,
    clients: Option<Arc<dyn ClientCertVerifier>>,
}

impl Tls {
    pub(super) fn load(cert: &Path, key: &Path, client_ca: Option<&Path>) -> anyhow::Result<Self> {
        #[allow(
            deprecated,
            reason = "it has no post-quantum key exchange, but builds without cmake"
        )]
        let provider = Arc::new(tokio_rustls::rustls::crypto::ring::default_provider());
        let verifier = |path: &Path| {
            let mut roots = RootCertStore::empty();
            for authority in certificates(path)? {
                roots.add(authority).context(path.display().to_string())?;
            }
            // Health needs no certificate, so its absence is judged for each call.
            let builder =
                WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone());
            anyhow::Ok(builder.allow_unauthenticated().build()?)
        };
        let clients = client_ca.map(verifier).transpose()?;

        // The parser's own error may quote the key.
        let secret = PrivateKeyDer::from_pem_slice(&read(key)?).map_err(|_| {
            anyhow!(
                "{}: expected an unencrypted private key in PEM",
                key.display()
            )
        })?;
        let mut config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_client_cert_verifier(
                (clients.clone()).unwrap_or_else(WebPkiClientVerifier::no_client_auth),
            )
            .with_single_cert(certificates(cert)?, secret)
            .with_context(|| format!("cannot serve {} with {}", cert.display(), key.display()))?;
        config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
        let acceptor = Arc::new(config).into();
        Ok(Self { acceptor, clients })
    }

    pub(super) fn wants_certificates(&self) -> bool {
        self.clients.is_some()
    }

    /// Whether these authorities vouch for `chain`, whose key a handshake has already proved.
    pub(super) fn trusts(&self, chain: &Chain) -> bool {
        let (Some(clients), [own, rest @ ..]) = (&self.clients, &chain[..]) else {
            return false;
        };
        (clients.verify_client_cert(own, rest, UnixTime::now())).is_ok()
    }
}

fn certificates(path: &Path) -> anyhow::Result<Chain> {
    let chain: Result<Chain, _> = CertificateDer::pem_slice_iter(&read(path)?).collect();
    let chain = chain.unwrap_or_default();
    ensure!(
        !chain.is_empty(),
        "{}: expected certificates in PEM",
        path.display()
    );
    Ok(chain)
}
