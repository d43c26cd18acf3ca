//! Pools, proxies, TLS and HTTP/2.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;

use hyper::server::conn::{http1, http2};
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig};

use crate::support::*;

#[http_client]
trait First {
    #[get("")]
    async fn get(&self) -> Outcome<Response<String>>;
    #[post("")]
    async fn post(&self, #[body] bytes: Vec<u8>) -> Outcome;
}

#[http_client]
trait Second {
    #[get("")]
    async fn get(&self) -> Outcome;
}

#[http_client(pool = "slow")]
trait Apart {
    #[get("")]
    async fn get(&self) -> Outcome;
}

#[tokio::test]
async fn clients_share_a_pool_unless_they_name_one() {
    let server = Server::saying("");
    let builder = container!(server; dyn First, dyn Second, dyn Apart; "http.pools.slow.max-idle-per-host" = 0);
    let container = builder.build().unwrap();
    container.get::<dyn First>().unwrap().get().await.unwrap();
    container.get::<dyn Second>().unwrap().get().await.unwrap();
    assert_eq!(server.connections(), 1);
    let apart = container.get::<dyn Apart>().unwrap();
    apart.get().await.and(apart.get().await).unwrap();
    assert_eq!(server.connections(), 3);
}

#[tokio::test]
async fn a_client_bean_is_used_by_name() {
    #[bean]
    fn tuned() -> Result<reqwest_0_13::Client, BoxError> {
        Ok(reqwest_0_13::builder()?.no_proxy().user_agent("mine").build()?)
    }
    #[http_client(base_url = "${url}", client = "tuned")]
    trait Own {
        #[get("")]
        async fn get(&self) -> Outcome;
    }
    #[enable_scan(kinds(bean))]
    struct App;

    let server = Server::saying("");
    let container =
        App::builder().add::<dyn Own>().property("url", server.to_string()).build().unwrap();
    container.get::<dyn Own>().unwrap().get().await.unwrap();
    assert_eq!(server.last().header("user-agent"), Some("mine"));
    assert_says(
        container!(server; dyn Own; "url" = server).plan().unwrap_err(),
        &["missing bean", "tuned"],
    );
}

#[tokio::test]
async fn a_proxy_is_used_unless_bypassed() {
    let (server, proxy) = (Server::saying("direct"), Server::saying("proxied"));
    let url = format!("http://me:pw@{}", proxy.address);
    assert_eq!(
        client!(server; dyn First; "http.proxy-url" = url)
            .get()
            .await
            .unwrap()
            .into_body()
            .unwrap(),
        "proxied"
    );
    assert_eq!(
        (proxy.last().target, proxy.last().header("proxy-authorization")),
        (format!("{server}/"), Some("Basic bWU6cHc="))
    );
    let bypassing =
        client!(server; dyn First; "http.proxy-url" = url, "http.proxy-bypass" = "127.0.0.1");
    assert_eq!(bypassing.get().await.unwrap().into_body().unwrap(), "direct");
}

/// A TLS server on loopback with a certificate of its own, which also serves as the client's.
struct Secure {
    url: String,
    folder: tempfile::TempDir,
}

impl Secure {
    async fn new(name: &str, wants_client: bool) -> Self {
        Self::with(rcgen::CertificateParams::new([name.to_owned()]).unwrap(), wants_client).await
    }

    async fn with(params: rcgen::CertificateParams, wants_client: bool) -> Self {
        let signing_key = rcgen::KeyPair::generate().unwrap();
        let made =
            rcgen::CertifiedKey { cert: params.self_signed(&signing_key).unwrap(), signing_key };
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("cert.pem"), made.cert.pem()).unwrap();
        std::fs::write(folder.path().join("key.pem"), made.signing_key.serialize_pem()).unwrap();

        #[allow(deprecated, reason = "ring is the provider that the binding brings")]
        let provider = Arc::new(tokio_rustls::rustls::crypto::ring::default_provider());
        let mut roots = RootCertStore::empty();
        roots.add(made.cert.der().clone()).unwrap();
        let verifier =
            WebPkiClientVerifier::builder_with_provider(roots.into(), Arc::clone(&provider));
        let verifier = if wants_client { verifier } else { verifier.allow_unauthenticated() };
        let mut config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(verifier.build().unwrap())
            .with_single_cert(vec![made.cert.der().clone()], made.signing_key.into())
            .unwrap();
        config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];

        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("https://{}", listener.local_addr().unwrap());
        let acceptor = TlsAcceptor::from(Arc::new(config));
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                if let Ok(stream) = acceptor.accept(socket).await {
                    let is_h2 = stream.get_ref().1.alpn_protocol() == Some(b"h2");
                    tokio::spawn(serve(stream, is_h2));
                }
            }
        });
        Self { url, folder }
    }

    fn file(&self, name: &str) -> String {
        self.folder.path().join(name).display().to_string()
    }
}

/// Answers with the request's version. `/old` is served over HTTP/1.1 alone.
async fn serve(
    stream: impl tokio::io::AsyncRead + tokio::io::AsyncWrite + Unpin + Send + 'static,
    is_h2: bool,
) -> hyper::Result<()> {
    let service = hyper::service::service_fn(async |request: http::Request<_>| {
        if request.uri().path() == "/old/" && request.version() == Version::HTTP_2 {
            return Err(h2::Error::from(h2::Reason::HTTP_1_1_REQUIRED));
        }
        Ok(http::Response::new(format!("{:?}", request.version())))
    });
    if is_h2 {
        http2::Builder::new(TokioExecutor::new())
            .serve_connection(TokioIo::new(stream), service)
            .await
    } else {
        http1::Builder::new().serve_connection(TokioIo::new(stream), service).await
    }
}

#[tokio::test]
async fn tls_trusts_an_extra_ca_and_agrees_on_http2() {
    let server = Secure::new("127.0.0.1", false).await;
    let ca = server.file("cert.pem");
    let response = client!(server.url; dyn First; "http.ca-certificates" = ca).get().await.unwrap();
    assert_eq!(
        (response.version(), response.body().unwrap().as_str()),
        (Version::HTTP_2, "HTTP/2.0")
    );
    let old =
        client!(server.url; dyn First; "http.ca-certificates" = ca, "http.protocol" = "http1");
    assert_eq!(old.get().await.unwrap().into_body().unwrap(), "HTTP/1.1");
}

#[tokio::test]
async fn a_server_that_requires_http1_gets_it() {
    let server = Secure::new("127.0.0.1", false).await;
    let api = client!(format!("{}/old/", server.url); dyn First; "http.ca-certificates" = server.file("cert.pem"));
    futures_util::future::try_join_all((0..5).map(|_| api.post(vec![1]))).await.unwrap();
    assert_eq!(api.get().await.unwrap().into_body().unwrap(), "HTTP/1.1");
}

#[tokio::test]
async fn tls_refuses_an_unknown_or_misnamed_certificate() {
    let server = Secure::new("other.test", false).await;
    assert_fails(client!(server.url; dyn First).get().await, ErrorKind::Connect, &["certificate"]);
    let trusting = client!(server.url; dyn First; "http.ca-certificates" = server.file("cert.pem"));
    assert_fails(trusting.get().await, ErrorKind::Connect, &["not valid for name"]);

    for (file, why) in [("key.pem", "holds no PEM certificate"), ("gone.pem", "No such file")] {
        let builder = container!(server.url; dyn First; "http.ca-certificates" = server.file(file));
        assert_says(builder.build().unwrap_err(), &[file, why]);
    }
}

#[tokio::test]
async fn tls_presents_a_client_certificate() {
    let server = Secure::new("127.0.0.1", true).await;
    let (cert, key) = (server.file("cert.pem"), server.file("key.pem"));
    client!(server.url; dyn First; "http.ca-certificates" = cert).get().await.unwrap_err();
    let known = client!(server.url; dyn First;
        "http.ca-certificates" = cert, "http.client-certificate" = cert, "http.client-key" = key);
    known.get().await.unwrap();
}

#[tokio::test]
async fn a_rejected_client_certificate_is_a_failure_to_connect() {
    let (server, other) =
        (Secure::new("127.0.0.1", true).await, Secure::new("other.test", false).await);
    for protocol in ["http1", "http2"] {
        let anonymous = || container!(server.url; dyn First; "http.ca-certificates" = server.file("cert.pem"), "http.protocol" = protocol);
        let unknown = anonymous()
            .property("http.client-certificate", other.file("cert.pem"))
            .property("http.client-key", other.file("key.pem"));
        for builder in [anonymous(), unknown] {
            let api = builder.build().unwrap().get::<dyn First>().unwrap();
            assert_fails(api.get().await, ErrorKind::Connect, &["alert"]);
            assert_fails(api.post(vec![0; 8 << 20]).await, ErrorKind::Connect, &["alert"]);
        }
    }
}

#[tokio::test]
async fn a_listed_certificate_that_is_its_own_authority_needs_its_name_and_dates() {
    let authority = async |name: &str, from, until| {
        let mut params = rcgen::CertificateParams::new([name.to_owned()]).unwrap();
        params.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        (params.not_before, params.not_after) =
            (rcgen::date_time_ymd(from, 1, 1), rcgen::date_time_ymd(until, 1, 1));
        Secure::with(params, false).await
    };
    let call = async |server: &Secure, listed: &Secure| {
        client!(server.url; dyn First; "http.ca-certificates" = listed.file("cert.pem")).get().await
    };
    let (good, twin) =
        (authority("127.0.0.1", 2000, 4000).await, authority("127.0.0.1", 2000, 4000).await);
    call(&good, &good).await.unwrap();
    assert_fails(call(&twin, &good).await, ErrorKind::Connect, &["certificate"]);
    for (name, from, until, why) in [
        ("other.test", 2000, 4000, "not valid for name"),
        ("127.0.0.1", 2000, 2001, "expired"),
        ("127.0.0.1", 3000, 4000, "not valid yet"),
    ] {
        let server = authority(name, from, until).await;
        assert_fails(call(&server, &server).await, ErrorKind::Connect, &[why]);
    }
}

/// Passes bytes both ways until the client leaves.
fn relay(client: &mut TcpStream, target: &str) -> std::io::Result<()> {
    let mut upstream = TcpStream::connect(target)?;
    let (mut from, mut to) = (upstream.try_clone()?, client.try_clone()?);
    std::thread::spawn(move || std::io::copy(&mut from, &mut to));
    std::io::copy(client, &mut upstream).map(drop)
}

/// A proxy that makes this many tunnels to `server`, and leaves later clients waiting.
fn tunnels(count: usize, server: &Secure) -> Server {
    let target = server.url["https://".len()..].to_owned();
    Server::new(move |seen| {
        let target = target.clone();
        if seen.number >= count {
            return Answer::stall("");
        }
        Answer::script(move |socket| {
            socket.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            relay(socket, &target)
        })
    })
}

#[tokio::test]
async fn a_call_takes_a_connection_that_comes_free_while_another_is_opened() {
    let server = Secure::new("127.0.0.1", false).await;
    // The server allows 200 streams on a connection.
    for (protocol, calls) in [("http1", 5), ("http2", 250)] {
        let proxy = tunnels(1, &server);
        let api = client!(server.url; dyn First;
            "http.ca-certificates" = server.file("cert.pem"), "http.proxy-url" = proxy, "http.protocol" = protocol);
        futures_util::future::try_join_all((0..calls).map(|_| api.get())).await.unwrap();
    }
}

#[tokio::test]
async fn a_proxy_can_be_spoken_to_over_tls() {
    let (server, proxy) = (Refusing::new(), Secure::new("127.0.0.1", false).await);
    let api = client!(server; dyn First;
        "http.ca-certificates" = proxy.file("cert.pem"), "http.proxy-url" = proxy.url);
    assert_eq!(api.get().await.unwrap().into_body().unwrap(), "HTTP/1.1");
}

/// Runs itself again in processes whose variables name a proxy.
#[tokio::test]
async fn the_system_names_http_and_socks_proxies() {
    if let Ok(url) = std::env::var("PROXIED_URL") {
        let ca = std::env::var("PROXIED_CA").unwrap();
        let (bypass, logs) = (std::env::var("PROXIED_BYPASS").unwrap_or_default(), Logs::capture());
        let api = client!(url; dyn First;
            "http.system-proxy" = true, "http.ca-certificates" = ca, "http.proxy-bypass" = bypass);
        return println!(
            "got {}\n{}",
            api.get().await.unwrap().into_body().unwrap(),
            logs.events()
        );
    }
    let (plain, secure) = (Server::saying("direct"), Secure::new("localhost", false).await);
    let call = async |url: String, variables: &[(&str, String)]| {
        let mut again = tokio::process::Command::new(std::env::current_exe().unwrap());
        again.args(["the_system_names_http_and_socks_proxies", "--nocapture"]);
        for name in ["ALL_PROXY", "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY"] {
            again.env_remove(name).env_remove(name.to_lowercase());
        }
        again.envs(variables.iter().cloned());
        again.env("PROXIED_URL", url).env("PROXIED_CA", secure.file("cert.pem"));
        let output = again.output().await.unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let proxy = Server::saying("proxied");
    let variables = [("HTTP_PROXY", proxy.to_string()), ("NO_PROXY", "127.0.0.0/8".to_owned())];
    assert_says(call(plain.to_string(), &variables[..1]).await, &["got proxied"]);
    assert_says(call(plain.to_string(), &variables).await, &["got direct"]);
    for listed in ["*", &plain.address.to_string(), "a.test 127.*"] {
        let variables = [("HTTP_PROXY", proxy.to_string()), ("no_proxy", listed.to_owned())];
        assert_says(call(plain.to_string(), &variables).await, &["got direct"]);
    }
    let variables = [("HTTP_PROXY", proxy.to_string()), ("NO_PROXY", "10.0.0.0/33".to_owned())];
    let expected = ["got proxied", "`10.0.0.0/33` in `NO_PROXY` matches nothing"];
    assert_says(call(plain.to_string(), &variables).await, &expected);
    let variables = [("HTTP_PROXY", proxy.to_string()), ("PROXIED_BYPASS", "127.0.0.1".to_owned())];
    assert_says(call(plain.to_string(), &variables).await, &["got direct"]);

    // It expects each of these messages, gives its answer, and then relays to `target`.
    let socks = |target: String, dialogue: Vec<(&'static [u8], &'static [u8])>| {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        std::thread::spawn(move || {
            let (mut socket, _) = listener.accept()?;
            for (expected, answer) in dialogue {
                let mut message = [0; 64];
                let length = socket.read(&mut message)?;
                assert_eq!(&message[..length], expected);
                socket.write_all(answer)?;
            }
            relay(&mut socket, &target)
        });
        address
    };
    let five = socks(
        secure.url["https://".len()..].to_owned(),
        vec![
            (b"\x05\x01\x02", b"\x05\x02"),
            (b"\x01\x02me\x02pw", b"\x01\0"),
            (b"\x05\x01\0\x03\x09localhost\x01\xbb", b"\x05\0\0\x01\0\0\0\0\0\0"),
        ],
    );
    let variables = [("ALL_PROXY", format!("socks5h://me:pw@{five}"))];
    assert_says(call("https://localhost".to_owned(), &variables).await, &["got HTTP/2.0"]);
    let four = socks(
        plain.address.to_string(),
        vec![(b"\x04\x01\0\x50\x7f\0\0\x01\0", b"\0\x5a\0\0\0\0\0\0")],
    );
    let variables = [("ALL_PROXY", format!("socks4://{four}"))];
    assert_says(call("http://localhost".to_owned(), &variables).await, &["got direct"]);
    assert_eq!(plain.last().target, "/");
}

#[tokio::test]
async fn tls_reaches_an_ipv6_address() {
    // Some machines have no IPv6, not even on loopback.
    let Ok(listener) = TcpListener::bind("[::1]:0") else { return };
    let (server, address) = (Secure::new("::1", false).await, listener.local_addr().unwrap());
    let target = server.url["https://".len()..].to_owned();
    std::thread::spawn(move || relay(&mut listener.accept()?.0, &target));
    let api = client!(format!("https://{address}"); dyn First; "http.ca-certificates" = server.file("cert.pem"));
    assert_eq!(api.get().await.unwrap().into_body().unwrap(), "HTTP/2.0");
}

#[tokio::test]
async fn tls_goes_through_a_proxy_in_a_tunnel() {
    let server = Secure::new("127.0.0.1", false).await;
    let address = server.url["https://".len()..].to_owned();
    let proxy = tunnels(1, &server);
    let api = client!(server.url; dyn First;
        "http.ca-certificates" = server.file("cert.pem"), "http.proxy-url" = format!("http://me:pw@{}", proxy.address));
    assert_eq!(api.get().await.unwrap().into_body().unwrap(), "HTTP/2.0");
    let seen = proxy.last();
    assert_eq!((&*seen.method, &seen.target), ("CONNECT", &address));
    assert_eq!(seen.header("proxy-authorization"), Some("Basic bWU6cHc="));
}

#[tokio::test]
async fn http2_can_be_spoken_without_tls() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let api = client!(format!("http://{}", listener.local_addr().unwrap()); dyn First; "http.protocol" = "http2");
    tokio::spawn(async move { serve(listener.accept().await.unwrap().0, true).await });
    assert_eq!(api.get().await.unwrap().into_body().unwrap(), "HTTP/2.0");
}

#[tokio::test(start_paused = true)]
async fn connecting_has_its_own_timeout() {
    // It accepts no connection, so the handshake gets no answer.
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let api = client!(format!("https://{}", silent.local_addr().unwrap()); dyn First; "http.timeout" = "11s");
    assert_fails(api.get().await, ErrorKind::Timeout, &["timed out while connecting"]);
}

/// Runs itself again in a process whose system has no certificates.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_machine_with_no_ca_bundle_speaks_plain_http() {
    let nowhere = std::path::PathBuf::from("/nonexistent/beanpole");
    if std::env::var_os("SSL_CERT_FILE").is_none_or(|file| file != nowhere) {
        let mut again = std::process::Command::new(std::env::current_exe().unwrap());
        again
            .arg("a_machine_with_no_ca_bundle")
            .env("SSL_CERT_FILE", &nowhere)
            .env("SSL_CERT_DIR", &nowhere);
        return assert_says(
            String::from_utf8_lossy(&again.output().unwrap().stdout),
            &["ok. 1 passed"],
        );
    }
    let (plain, secure) = (Server::saying("fine"), Secure::new("127.0.0.1", false).await);
    assert_eq!(client!(plain; dyn First).get().await.unwrap().into_body().unwrap(), "fine");
    assert_fails(
        client!(secure.url; dyn First).get().await,
        ErrorKind::Connect,
        &["No CA certificates"],
    );
    client!(secure.url; dyn First; "http.ca-certificates" = secure.file("cert.pem"))
        .get()
        .await
        .unwrap();
}
