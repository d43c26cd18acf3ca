//! Stands before the database, makes it seem far away, and counts the round trips.
//!
//! It uses threads, since tokio's timers round up to a millisecond.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use url::Url;

pub struct Relay {
    url: Url,
    round_trips: Arc<AtomicU64>,
}

impl Relay {
    pub fn start(database: &Url, round_trip: Duration) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut url = database.clone();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        let server = database.socket_addrs(|| None).unwrap();
        let round_trips = Arc::<AtomicU64>::default();
        let counted = round_trips.clone();
        thread::spawn(move || {
            for client in listener.incoming() {
                let server = TcpStream::connect(&server[..]).unwrap();
                join(&client.unwrap(), &server, round_trip, counted.clone());
            }
        });
        Self { url, round_trips }
    }

    pub fn url(&self) -> &Url {
        &self.url
    }

    pub fn round_trips(&self) -> u64 {
        self.round_trips.load(Ordering::Relaxed)
    }
}

/// A round trip begins when the client speaks after the server has. It is held up once, at that time.
fn join(client: &TcpStream, server: &TcpStream, round_trip: Duration, counted: Arc<AtomicU64>) {
    let has_answered = Arc::new(AtomicBool::new(true));
    let answered = has_answered.clone();
    copy(server, client, move || answered.store(true, Ordering::SeqCst));
    copy(client, server, move || {
        if has_answered.swap(false, Ordering::SeqCst) {
            counted.fetch_add(1, Ordering::Relaxed);
            thread::sleep(round_trip);
        }
    });
}

fn copy(from: &TcpStream, to: &TcpStream, before_each: impl Fn() + Send + 'static) {
    let mut from = from.try_clone().unwrap();
    let mut to = to.try_clone().unwrap();
    to.set_nodelay(true).unwrap();
    thread::spawn(move || -> io::Result<()> {
        let mut buffer = vec![0; 1 << 16];
        while let length @ 1.. = from.read(&mut buffer)? {
            before_each();
            to.write_all(&buffer[..length])?;
        }
        to.shutdown(std::net::Shutdown::Write)
    });
}
