//! Thousands of calls to a server that misbehaves at random, over HTTP/1.1 and HTTP/2.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use futures_util::{StreamExt, stream};
use h2::Reason;
use tokio::sync::mpsc;

use crate::codings::coded;
use crate::support::*;

const SEED: u64 = 14;
const CALLS: u32 = 5_000;
const DEADLINE: Duration = Duration::from_secs(1);
/// What a busy machine may add to a deadline. A stall that it failed to end would last for ever.
const SLACK: Duration = Duration::from_secs(10);

#[http_client]
#[authenticated("counting")]
#[retry(retries = 3, backoff = "1ms")]
trait Shop {
    #[post("{id}")]
    async fn order(&self, id: u32, #[body] body: Body) -> Outcome<String>;
    #[get("{id}")]
    async fn read(&self, id: u32) -> Outcome<String>;
    /// Only the deadline ends its stalls.
    #[get("{id}")]
    #[timeout("1h")]
    async fn read_patiently(&self, id: u32) -> Outcome<String>;
    #[get("{id}")]
    async fn stream(&self, id: u32) -> Outcome<ByteStream>;
}

#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
enum Move {
    Answer,
    Compress,
    SeeOther,
    Unavailable,
    Reset,
    Stall,
    StallInBody,
    CutBody,
    /// Ends the message properly, though the compressed data is not whole.
    CutCoding,
    /// Answers, and then closes without a word or goes away in order.
    AnswerAndLeave,
    /// Closes the connection, or goes away at once.
    Crash,
    // These three leave the order alone.
    Unauthorized,
    Elsewhere,
    Refuse,
}

#[derive(Default)]
struct Books {
    sightings: HashMap<u32, u64>,
    orders: HashMap<u32, u32>,
    moves: HashSet<(bool, Move)>,
}

impl Books {
    /// A move follows from the seed, the call, and how often the call has come.
    fn decide(&mut self, is_http2: bool, verb: &str, path: &str) -> (u32, Move) {
        use Move::*;
        let id = path[1..].parse().unwrap();
        let sighting = self.sightings.entry(id).or_default();
        *sighting += 1;
        let mut random = fastrand::Rng::with_seed(SEED << 48 | u64::from(id) << 16 | *sighting);
        let chosen = match random.u32(..100) {
            0 => Stall,
            1 => StallInBody,
            2 => Crash,
            3..6 => AnswerAndLeave,
            6..10 => Reset,
            10..14 => CutBody,
            14..17 => CutCoding,
            17..20 => Unavailable,
            20..30 => SeeOther,
            30..40 => Unauthorized,
            40..45 => Elsewhere,
            45..50 if is_http2 => Refuse,
            45..60 => Compress,
            _ => Answer,
        };
        if verb == "POST" && !matches!(chosen, Unauthorized | Elsewhere | Refuse) {
            *self.orders.entry(id).or_default() += 1;
        }
        self.moves.insert((is_http2, chosen));
        (id, chosen)
    }
}

fn text(id: u32) -> String {
    format!("the whole of {id};").repeat(20)
}

impl Move {
    /// The status, a header, and the whole body.
    fn response(self, id: u32) -> (u16, (&'static str, String), Vec<u8>) {
        let (plain, none) = (text(id).into_bytes(), ("x-none", String::new()));
        let (gzip, here) =
            (("content-encoding", "gzip".to_owned()), ("location", format!("/{id}")));
        match self {
            Self::Compress => (200, gzip, coded("gzip", &plain)),
            Self::CutCoding => (200, gzip, coded("gzip", &plain)[..30].to_vec()),
            Self::SeeOther => (303, here, Vec::new()),
            Self::Elsewhere => (307, here, Vec::new()),
            Self::Unauthorized => (401, none, Vec::new()),
            Self::Unavailable => (503, none, Vec::new()),
            _ => (200, none, plain),
        }
    }
}

fn http1(books: Arc<Mutex<Books>>) -> Server {
    Server::new(move |seen| {
        let (id, chosen) = books.lock().unwrap().decide(false, &seen.method, &seen.target);
        let (status, (name, value), body) = chosen.response(id);
        let start = |sent: usize| {
            let head = match id % 2 {
                0 if chosen != Move::AnswerAndLeave => {
                    format!("Transfer-Encoding: chunked\r\n\r\n{:x}", body.len())
                }
                _ => format!("Content-Length: {}\r\n", body.len()),
            };
            let all = [format!("HTTP/1.1 200 OK\r\n{head}\r\n").as_bytes(), &body[..sent]].concat();
            Answer::script(move |socket| {
                socket.write_all(&all)?;
                if chosen == Move::StallInBody {
                    std::io::Read::read(socket, &mut [0]).map(drop)?;
                }
                Ok(())
            })
        };
        match chosen {
            Move::Reset => Answer::reset(),
            Move::Crash => Answer::raw(""),
            Move::Stall => Answer::stall(""),
            Move::StallInBody | Move::CutBody => start(body.len() / 2),
            Move::AnswerAndLeave => start(body.len()),
            _ => Answer::new(status, body).with(name, value),
        }
    })
}

async fn http2(books: Arc<Mutex<Books>>) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            socket.set_nodelay(true).unwrap();
            tokio::spawn(serve_http2(socket, Arc::clone(&books)));
        }
    });
    url
}

async fn serve_http2(socket: tokio::net::TcpStream, books: Arc<Mutex<Books>>) -> Option<()> {
    let handshake = h2::server::Builder::new().max_concurrent_streams(8).handshake(socket);
    let mut connection = handshake.await.ok()?;
    let (leave, mut leaving) = mpsc::unbounded_channel();
    loop {
        tokio::select! {
            accepted = connection.accept() => {
                let (request, respond) = accepted?.ok()?;
                tokio::spawn(answer_http2(request, respond, Arc::clone(&books), leave.clone()));
            }
            Some((id, chosen)) = leaving.recv() => match (chosen, id % 2) {
                (Move::AnswerAndLeave, _) => connection.graceful_shutdown(),
                (_, 0) => connection.abrupt_shutdown(Reason::INTERNAL_ERROR),
                _ => return None,
            },
        }
    }
}

async fn answer_http2(
    mut request: http::Request<h2::RecvStream>,
    mut respond: h2::server::SendResponse<Bytes>,
    books: Arc<Mutex<Books>>,
    leave: mpsc::UnboundedSender<(u32, Move)>,
) -> Option<()> {
    body_of(&mut request).await?;
    let (verb, path) = (request.method().as_str(), request.uri().path());
    let (id, chosen) = books.lock().unwrap().decide(true, verb, path);
    if matches!(chosen, Move::AnswerAndLeave | Move::Crash) {
        leave.send((id, chosen)).ok()?;
    }
    match chosen {
        Move::Refuse => respond.send_reset(Reason::REFUSED_STREAM),
        Move::Reset => respond.send_reset(Reason::INTERNAL_ERROR),
        Move::Stall | Move::Crash => drop(std::future::poll_fn(|cx| respond.poll_reset(cx)).await),
        _ => {
            let (status, (name, value), mut body) = chosen.response(id);
            let head = http::Response::builder().status(status).header(name, value).body(());
            let mut stream = respond.send_response(head.unwrap(), false).ok()?;
            let is_whole = !matches!(chosen, Move::CutBody | Move::StallInBody);
            body.truncate(if is_whole { body.len() } else { body.len() / 2 });
            stream.send_data(body.into(), is_whole).ok()?;
            if chosen == Move::CutBody {
                // Lets the half go out first. Even `NO_ERROR` does not make it a whole.
                tokio::time::sleep(Duration::from_millis(1)).await;
                stream.send_reset(if id % 2 == 0 { Reason::NO_ERROR } else { Reason::CANCEL });
            } else if chosen == Move::StallInBody {
                std::future::poll_fn(|cx| stream.poll_reset(cx)).await.ok()?;
            }
        }
    }
    Some(())
}

/// Makes one call, checks its time, and gives its body. Odd calls are orders.
async fn call(shop: &dyn Shop, id: u32, file: &std::path::Path) -> Outcome<String> {
    let started = Instant::now();
    let in_time =
        || assert!(started.elapsed() < DEADLINE + SLACK, "call {id} outlived its deadline");
    let outcome = match id % 8 {
        1 | 5 => shop.order(id, Body::text("mug")).await,
        3 => shop.order(id, Body::file(file)).await,
        7 => shop.order(id, Body::reader(&b"mug"[..])).await,
        0 => shop.read_patiently(id).await,
        2 | 6 => shop.read(id).await,
        _ => {
            let mut stream = shop.stream(id).await.inspect_err(|_| in_time())?;
            in_time();
            let mut all = Vec::new();
            while let Some(chunk) = stream.next().await {
                all.extend(chunk?);
            }
            return Ok(String::from_utf8(all).unwrap());
        }
    };
    in_time();
    outcome
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn no_order_is_placed_twice_no_cut_body_is_ok_and_no_call_outlives_its_deadline() {
    let (books, file) = (Arc::<Mutex<Books>>::default(), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, "mug").unwrap();
    let (plain, multiplexed) = (http1(Arc::clone(&books)), http2(Arc::clone(&books)).await);
    let shops = [(plain.to_string(), "http1"), (multiplexed, "http2")].map(|(url, protocol)| {
        client!(url; dyn Shop, Counting; "http.protocol" = protocol, "http.timeout" = "400ms",
            "http.deadline" = format!("{}ms", DEADLINE.as_millis()))
    });
    let calls = stream::iter(0..CALLS).map(|id| {
        let (shop, file) = (Arc::clone(&shops[id as usize / 16 % 2]), file.path().to_owned());
        tokio::spawn(async move {
            let outcome = tokio::time::timeout(DEADLINE + 2 * SLACK, call(&*shop, id, &file)).await;
            (id, outcome.unwrap_or_else(|_| panic!("call {id} never ended")))
        })
    });
    let outcomes: Vec<_> = calls.buffer_unordered(48).map(Result::unwrap).collect().await;

    let books = books.lock().unwrap();
    let twice: Vec<_> = books.orders.iter().filter(|(_, times)| **times > 1).collect();
    assert!(twice.is_empty(), "placed more than once: {twice:?}");
    let mut kinds = HashMap::<_, u32>::new();
    for (id, outcome) in &outcomes {
        *kinds.entry(outcome.as_ref().err().map(HttpError::kind)).or_default() += 1;
        if let Ok(body) = outcome {
            assert_eq!(*body, text(*id));
            assert_eq!(books.orders.contains_key(id), id % 2 == 1, "call {id}");
        }
    }
    println!("{kinds:?}");
    // Every move was made over each protocol that has it, and the calls were not all given up.
    assert_eq!(books.moves.len(), 13 + 14);
    assert!(kinds[&None] > CALLS / 4, "{kinds:?}");
    assert!(!kinds.contains_key(&Some(ErrorKind::InvalidRequest)), "{kinds:?}");
}
