//! TLS on rustls, trusting the system's certificates and any extra ones.

use std::sync::{Arc, OnceLock};

use beanpole_container::BoxError;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{CryptoProvider, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};
use rustls_platform_verifier::Verifier;

use super::pem::{PemFile, TlsFiles, unusable};
use super::settings::{PoolSettings, Protocol};

pub(super) fn config(settings: &PoolSettings, files: &TlsFiles) -> Result<ClientConfig, BoxError> {
    let provider = CryptoProvider::get_default().cloned();
    // ring builds in seconds and needs no CMake. A program that wants post-quantum key exchange
    // installs aws-lc as its default provider, which is then used here.
    #[allow(deprecated, reason = "it is deprecated for lacking post-quantum algorithms")]
    let provider = provider.unwrap_or_else(|| Arc::new(rustls::crypto::ring::default_provider()));
    let mut extra = Vec::new();
    for file in &files.authorities {
        for certificate in certificates(file)? {
            RootCertStore::empty()
                .add(certificate.clone())
                .map_err(|error| unusable(&file.path, error))?;
            extra.push(certificate);
        }
    }
    let verifier = OnFirstUse { provider: Arc::clone(&provider), extra, platform: OnceLock::new() };
    let builder = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    let mut config = match &files.identity {
        Some((chain, PemFile { path, contents })) => {
            let key = PrivateKeyDer::from_pem_slice(contents).map_err(|it| unusable(path, it))?;
            builder
                .with_client_auth_cert(certificates(chain)?, key)
                .map_err(|it| unusable(path, it))?
        }
        None => builder.with_no_client_auth(),
    };
    config.alpn_protocols = match settings.protocol {
        Protocol::Auto => vec![b"h2".into(), b"http/1.1".into()],
        Protocol::Http1 => vec![b"http/1.1".into()],
        Protocol::Http2 => vec![b"h2".into()],
    };
    Ok(config)
}

fn certificates(
    PemFile { path, contents }: &PemFile,
) -> Result<Vec<CertificateDer<'static>>, String> {
    match CertificateDer::pem_slice_iter(contents).collect::<Result<Vec<_>, _>>() {
        Ok(found) if found.is_empty() => Err(unusable(path, "it holds no PEM certificate")),
        found => found.map_err(|error| unusable(path, error)),
    }
}

/// The platform's verifier, made at the first handshake. Loading the system's certificates is slow,
/// and fails on a machine with none, which can still speak plain HTTP.
#[derive(Debug)]
struct OnFirstUse {
    provider: Arc<CryptoProvider>,
    extra: Vec<CertificateDer<'static>>,
    platform: OnceLock<Result<Verifier, Error>>,
}

impl OnFirstUse {
    fn load(&self) -> Result<Verifier, Error> {
        let provider = Arc::clone(&self.provider);
        if self.extra.is_empty() {
            return Verifier::new(provider);
        }
        #[cfg(target_os = "android")]
        return Err(Error::General("Android takes no extra CA certificates".to_owned()));
        #[cfg(not(target_os = "android"))]
        Verifier::new_with_extra_roots(self.extra.clone(), provider)
    }

    /// The verdict on a certificate that is itself listed in `ca-certificates` and is marked as an
    /// authority, as `openssl req -x509` makes them. webpki lets no server present such a one.
    fn judge_listed_authority(
        &self,
        certificate: &CertificateDer<'_>,
        name: &ServerName<'_>,
        now: UnixTime,
    ) -> Option<Result<(), Error>> {
        let listed = self.extra.iter().find(|listed| listed[..] == certificate[..])?;
        let parsed = ParsedCertificate::try_from(listed).ok()?;
        let roots = RootCertStore::empty();
        let algorithms = self.provider.signature_verification_algorithms.all;
        // webpki looks at the dates before the mark, so this complaint says that they are good.
        match verify_server_cert_signed_by_trust_anchor(&parsed, &roots, &[], now, algorithms) {
            Err(Error::InvalidCertificate(CertificateError::Other(other)))
                if other.0.downcast_ref() == Some(&webpki::Error::CaUsedAsEndEntity) =>
            {
                Some(verify_server_name(&parsed, name))
            }
            _ => None,
        }
    }
}

impl ServerCertVerifier for OnFirstUse {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if let Some(verdict) = self.judge_listed_authority(certificate, name, now) {
            return verdict.map(|()| ServerCertVerified::assertion());
        }
        let platform = self.platform.get_or_init(|| self.load()).as_ref().map_err(Clone::clone)?;
        platform.verify_server_cert(certificate, intermediates, name, ocsp, now)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(
            message,
            certificate,
            signed,
            &self.provider.signature_verification_algorithms,
        )
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(
            message,
            certificate,
            signed,
            &self.provider.signature_verification_algorithms,
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider.signature_verification_algorithms.supported_schemes()
    }
}
