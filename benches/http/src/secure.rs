//! HTTP/2 over TLS, with 64 KiB each way.

use std::sync::Arc;
use std::time::Instant;

use beanpole::http::{Bytes, HttpError};
use beanpole::prelude::*;
use harness::{Target, interleave, row, time};
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper::{Request, Response};
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::task::JoinSet;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::{ServerConfig, crypto};

static BODY: [u8; 1 << 16] = [7; _];
const CALLS: u32 = 128;

#[http_client]
trait Mirror {
    #[post("echo")]
    async fn echo(&self, #[body] body: Bytes) -> Result<Bytes, HttpError>;
}

async fn echo(request: Request<Incoming>) -> hyper::Result<Response<Full<Bytes>>> {
    Ok(Response::new(Full::new(request.collect().await?.to_bytes())))
}

/// Starts a server that speaks only HTTP/2, on a thread of its own, and returns its base URL.
fn serve(
    identity: &rcgen::CertifiedKey<rcgen::KeyPair>,
    provider: crypto::CryptoProvider,
) -> String {
    let key = identity.signing_key.serialize_der().try_into().unwrap();
    let config = ServerConfig::builder_with_provider(Arc::new(provider));
    let config = config.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let mut config = config.with_single_cert(vec![identity.cert.der().clone()], key).unwrap();
    config.alpn_protocols = vec![b"h2".to_vec()];
    let acceptor = TlsAcceptor::from(Arc::new(config));
    let runtime = crate::runtime();
    let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        runtime.block_on(async {
            while let Ok((socket, _)) = listener.accept().await {
                socket.set_nodelay(true).unwrap();
                let socket = TokioIo::new(acceptor.accept(socket).await.unwrap());
                let server = http2::Builder::new(TokioExecutor::new());
                tokio::spawn(server.serve_connection(socket, service_fn(echo)));
            }
        });
    });
    url
}

/// The seconds for each call.
fn run<F>(runtime: &Runtime, in_flight: u32, call: impl Fn() -> F + Copy + Send + 'static) -> f64
where
    F: Future<Output = Bytes> + Send,
{
    let began = Instant::now();
    let caller = |_| async move {
        for _ in 0..CALLS / in_flight {
            assert_eq!(call().await.len(), BODY.len());
        }
    };
    runtime.block_on(async { JoinSet::from_iter((0..in_flight).map(caller)).join_all().await });
    began.elapsed().as_secs_f64() / f64::from(CALLS)
}

pub fn rows() {
    // So that reqwest has the same ciphers.
    #[expect(deprecated, reason = "it is the provider that Beanpole has")]
    let provider = crypto::ring::default_provider();
    _ = provider.clone().install_default();
    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let base = serve(&identity, provider);
    let authority = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&authority, identity.cert.pem()).unwrap();
    let builder = Container::builder()
        .add::<dyn Mirror>()
        .property("http.base-url", &base)
        .property("http.ca-certificates", authority.path().display().to_string());
    let mirror = builder.build().unwrap().get::<dyn Mirror>().unwrap();
    let trusted = reqwest::Certificate::from_der(identity.cert.der()).unwrap();
    let client = reqwest::Client::builder().tls_certs_only([trusted]).build().unwrap();

    // Leaked, so that tasks can borrow them.
    let mirror = &**Box::leak(Box::new(mirror));
    let client = &*Box::leak(Box::new(client));
    let url = &*format!("{base}/echo").leak();
    let ours = move || async move { mirror.echo(Bytes::from_static(&BODY)).await.unwrap() };
    let by_hand = move || async move {
        client.post(url).body(&BODY[..]).send().await.unwrap().bytes().await.unwrap()
    };
    let runtime = crate::runtime();
    for in_flight in [1, 16] {
        let [mine, theirs] = interleave(
            51,
            [&mut || run(&runtime, in_flight, ours), &mut || run(&runtime, in_flight, by_hand)],
        );
        let work = format!(
            "Throughput of 64 KiB each way, HTTP/2 over TLS, {in_flight} in flight, against reqwest"
        );
        let costs = format!("{} against {} a call", time(mine.median()), time(theirs.median()));
        row(&work, Target::None("×"), theirs.over(&mine), costs);
    }
}
