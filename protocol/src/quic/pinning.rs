//! TLS with a self-signed certificate, which a client knows by its fingerprint.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use ring::digest::{SHA256, digest};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{CryptoProvider, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer, ServerName, UnixTime};
use rustls::version::TLS13;
use rustls::{CertificateError, DigitallySignedStruct, PeerIncompatible, SignatureScheme};

use super::SERVER_NAME;
use crate::url::Fingerprint;

/// It has no version in it, so that peers of any two versions get far enough to say so.
const APPLICATION: &[u8] = b"autosim";

/// The result of setting TLS up.
type Result<T, E = Box<dyn Error + Send + Sync>> = std::result::Result<T, E>;

/// A verifier that trusts one certificate, whatever its name, date or issuer.
#[derive(Debug)]
pub struct Pin {
    fingerprint: Fingerprint,
    provider: Arc<CryptoProvider>,
    missed: AtomicBool,
}

/// A configuration with a new certificate, and that certificate's fingerprint.
pub fn server_config() -> Result<(quinn::ServerConfig, Fingerprint)> {
    let made = rcgen::generate_simple_self_signed([SERVER_NAME.to_owned()])?;
    let key = PrivatePkcs8KeyDer::from(made.signing_key.serialize_der());
    let mut tls = rustls::ServerConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&TLS13])?
        .with_no_client_auth()
        .with_single_cert(vec![made.cert.der().clone()], key.into())?;
    tls.alpn_protocols = vec![APPLICATION.to_vec()];
    let config = quinn::ServerConfig::with_crypto(Arc::new(QuicServerConfig::try_from(tls)?));
    Ok((config, fingerprint_of(made.cert.der())))
}

/// A configuration that trusts only the certificate with this fingerprint.
pub fn client_config(fingerprint: Fingerprint) -> Result<(quinn::ClientConfig, Arc<Pin>)> {
    let pin = Arc::new(Pin { fingerprint, provider: provider(), missed: AtomicBool::new(false) });
    let mut tls = rustls::ClientConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&TLS13])?
        .dangerous()
        .with_custom_certificate_verifier(pin.clone())
        .with_no_client_auth();
    tls.alpn_protocols = vec![APPLICATION.to_vec()];
    Ok((quinn::ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls)?)), pin))
}

#[expect(deprecated, reason = "ring has no post-quantum key exchange, as the docs say")]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn fingerprint_of(certificate: &[u8]) -> Fingerprint {
    let hash = digest(&SHA256, certificate);
    Fingerprint(hash.as_ref().try_into().expect("SHA-256 gives 32 bytes"))
}

impl Pin {
    /// Whether a server has shown another certificate.
    pub fn was_missed(&self) -> bool {
        self.missed.load(Ordering::Relaxed)
    }
}

impl ServerCertVerifier for Pin {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        _intermediates: &[CertificateDer<'_>],
        _name: &ServerName<'_>,
        _ocsp_response: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if fingerprint_of(certificate) == self.fingerprint {
            return Ok(ServerCertVerified::assertion());
        }
        self.missed.store(true, Ordering::Relaxed);
        Err(CertificateError::ApplicationVerificationFailure.into())
    }

    fn verify_tls12_signature(
        &self,
        _message: &[u8],
        _certificate: &CertificateDer<'_>,
        _signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        Err(PeerIncompatible::Tls12NotOffered.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let algorithms = &self.provider.signature_verification_algorithms;
        verify_tls13_signature(message, certificate, signature, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider.signature_verification_algorithms.supported_schemes()
    }
}
