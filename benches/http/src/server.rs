//! A server that does as little as it can, so that the client's cost is what shows.

use std::io;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

pub const GIB: u64 = 1 << 30;

const BOOK: &str = r#"{"id":7,"title":"The Dispossessed","author":"Ursula K. Le Guin","pages":387,"tags":["fiction","utopia"]}"#;

/// Starts it on a thread of its own, and returns its base URL.
pub fn start() -> String {
    let runtime = crate::runtime();
    let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        runtime.block_on(async {
            while let Ok((socket, _)) = listener.accept().await {
                tokio::spawn(serve(socket));
            }
        });
    });
    url
}

fn response(body: &str) -> String {
    format!(
        "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )
}

async fn serve(socket: TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let (mut socket, mut head, book) =
        (BufReader::with_capacity(1 << 16, socket), Vec::new(), response(BOOK));
    loop {
        head.clear();
        while !head.ends_with(b"\r\n\r\n") {
            if socket.read_until(b'\n', &mut head).await? == 0 {
                return Ok(());
            }
        }
        if head.starts_with(b"PUT") {
            let read =
                tokio::io::copy_buf(&mut (&mut socket).take(GIB), &mut tokio::io::sink()).await?;
            socket.write_all(response(&read.to_string()).as_bytes()).await?;
        } else if head.starts_with(b"GET /large") {
            socket
                .write_all(format!("HTTP/1.1 200 OK\r\nContent-Length: {GIB}\r\n\r\n").as_bytes())
                .await?;
            tokio::io::copy(&mut tokio::io::repeat(7).take(GIB), &mut socket).await?;
        } else {
            socket.write_all(book.as_bytes()).await?;
        }
    }
}
