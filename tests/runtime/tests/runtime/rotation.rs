//! A process under load, whose secrets are rotated through a folder as Kubernetes mounts one.

#![cfg(unix)]

use std::os::unix::fs::symlink;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use beanpole::sql::sqlx_0_9::sqlx::{self, AssertSqlSafe, Connection};
use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use rcgen::{CertifiedKey, KeyPair, generate_simple_self_signed};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig};

use crate::support::{Instance, listen, next_line, next_such_line};

type Identity = CertifiedKey<KeyPair>;

/// Answers with the key and the name of the certificate. Once `is_revoked`, it refuses the old ones.
async fn serve(own: &Identity, old: &Identity, new: &Identity, is_revoked: Arc<AtomicBool>) -> u16 {
    #[allow(deprecated, reason = "ring is the provider that the binding brings")]
    let provider = Arc::new(tokio_rustls::rustls::crypto::ring::default_provider());
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates([old, new].map(|it| it.cert.der().clone()));
    let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), Arc::clone(&provider));
    let config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(verifier.build().unwrap())
        .with_single_cert(
            vec![own.cert.der().clone()],
            own.signing_key.serialize_der().try_into().unwrap(),
        );
    let acceptor = TlsAcceptor::from(Arc::new(config.unwrap()));
    let old = old.cert.der().clone();
    let (listener, port) = listen().await;
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            let Ok(stream) = acceptor.accept(socket).await else { continue };
            let is_old = stream.get_ref().1.peer_certificates().unwrap()[0] == old;
            let is_revoked = Arc::clone(&is_revoked);
            let service = hyper::service::service_fn(move |request: hyper::Request<_>| {
                let key = request.headers()["x-api-key"].to_str().unwrap();
                let who = format!("{key} {}", if is_old { "old-cert" } else { "new-cert" });
                let status = if who.contains("old") && is_revoked.load(SeqCst) { 403 } else { 200 };
                std::future::ready(hyper::Response::builder().status(status).body(who))
            });
            tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(stream), service));
        }
    });
    port
}

/// Writes the files into a hidden folder of their own, and swaps the link `..data` over to that.
fn mount(folder: &Path, version: &str, files: [(&str, &str); 5]) {
    std::fs::create_dir(folder.join(version)).unwrap();
    for (name, contents) in files {
        std::fs::write(folder.join(version).join(name), contents).unwrap();
        if !folder.join(name).is_symlink() {
            symlink(Path::new("..data").join(name), folder.join(name)).unwrap();
        }
    }
    symlink(version, folder.join("..next")).unwrap();
    std::fs::rename(folder.join("..next"), folder.join("..data")).unwrap();
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs scripts/with-services"]
async fn a_password_a_key_and_a_certificate_are_rotated_and_no_call_fails() {
    let url = std::env::var("TEST_POSTGRES_URL").unwrap();
    let mut admin = sqlx::PgConnection::connect(&url).await.unwrap();
    let mut run =
        async |sql: String| sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut admin).await.unwrap();
    let role = |age: &str| format!("{age}_{}", std::process::id());
    for age in ["old", "new"] {
        run(format!("CREATE ROLE {} LOGIN PASSWORD '{age}/pass#'", role(age))).await;
    }
    let [own, old, new] =
        ["127.0.0.1", "old", "new"].map(|it| generate_simple_self_signed([it.into()]).unwrap());
    let is_revoked = Arc::<AtomicBool>::default();
    let port = serve(&own, &old, &new, Arc::clone(&is_revoked)).await;

    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    std::fs::write(path(".ca.pem"), own.cert.pem()).unwrap();
    let rotate = |version, age: &str, cert: &Identity, key: &Identity| {
        mount(
            folder.path(),
            version,
            [
                ("datasource.username", &role(age)),
                ("datasource.password", &format!("{age}/pass#\n")),
                ("rotation.key", &format!("{age}-key")),
                ("cert.pem", &cert.cert.pem()),
                ("key.pem", &key.signing_key.serialize_pem()),
            ],
        );
    };
    rotate("..1", "old", &old, &old);
    let (sender, lines) = mpsc::channel();
    let variables = [
        ("BEANPOLE_SECRETS_DIR", &*path("")),
        ("BEANPOLE_RELOAD_EVERY", "20ms"),
        ("DATASOURCE_URL", &format!("postgres://{}", url.rsplit_once('@').unwrap().1)),
        ("DATASOURCE_MAX_LIFETIME", "100ms"),
        ("ROTATION_URL", &format!("https://127.0.0.1:{port}")),
        ("HTTP_SYSTEM_PROXY", "false"),
        ("HTTP_CA_CERTIFICATES", &path(".ca.pem")),
        ("HTTP_CLIENT_CERTIFICATE", &path("cert.pem")),
        ("HTTP_CLIENT_KEY", &path("key.pem")),
    ];
    let mut instance = Instance::spawn(&variables, &sender);
    let works_on_as = |age: &str| {
        for _ in 0..40 {
            let line = next_such_line(&lines, |_| true);
            assert!(line.starts_with(&format!("known as {age}-key {age}-cert {age}_")), "{line}");
        }
    };
    next_line(&lines, "known as old-key old-cert old_");

    // A certificate without its key holds back the other secrets too, and is reported once.
    rotate("..2", "new", &new, &old);
    next_line(&lines, "cannot reload");
    next_line(&lines, "key.pem for TLS");
    next_line(&lines, "needed by");
    next_line(&lines, "known as");
    works_on_as("old");

    rotate("..3", "new", &new, &new);
    let keys = "datasource.password, datasource.username, http.client-certificate, http.client-key, rotation.key";
    next_line(&lines, &format!("reloaded {keys}"));
    // The old secrets stay valid until the connections and the calls that have them are gone.
    let mut in_a_row = 0;
    let reloaded = Instant::now();
    while in_a_row < 40 {
        assert!(reloaded.elapsed() < Duration::from_secs(60), "the old secrets stay in use");
        let line = next_line(&lines, "known as");
        in_a_row = if line.contains("old") { 0 } else { in_a_row + 1 };
    }
    is_revoked.store(true, SeqCst);
    run(format!("ALTER ROLE {} NOLOGIN", role("old"))).await;
    let revoked = Instant::now();
    while revoked.elapsed() < Duration::from_millis(500) {
        next_line(&lines, "known as new-key new-cert");
    }
    instance.signal("TERM");
    assert_eq!(instance.exit_code(), Some(0));
}
