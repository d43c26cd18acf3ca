//! MySQL 8's default login, which MariaDB does not have, against a server that speaks its start.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use crate::support::{blank, says};
use crate::users::Users;

/// Of a key pair whose private half was thrown away.
const PUBLIC_KEY: &str = "\
-----BEGIN PUBLIC KEY-----
MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAspEePvAABdF1J1h+fuTK
XNzLT1FbYqydH77B/pVbJ18XRpMP5M4UsPCBMryRFSboej86QBrzIK5n2OLTjPXZ
3/fks9FGcQ4f/e1fXqurK64tylZwSul/NKhgkeiy4G4pwoa17YV69+ZwjpY6pf4x
oRQviORj1TE2H9jjh1UEsYz5ju1ZM4hqnBDqsg5NiAx8p2BIaX9aG5TOD6W7dYLw
s9bMQ1WHIjbS+m/xSgudfaDoYYFEAFwtxjaOSLxf2L0YWYu4xXL8pfhI3AtemNdf
/BI3Lx93C45ehKH73SIjya75MF9XCj48q4qjj+JMYpoQT2LMsXa7NRn+aztUsmYp
/wIDAQAB
-----END PUBLIC KEY-----
";

fn send(stream: &mut TcpStream, number: u8, parts: &[&[u8]]) {
    let payload = parts.concat();
    let [a, b, c, _] = (payload.len() as u32).to_le_bytes();
    stream.write_all(&[&[a, b, c, number], &payload[..]].concat()).unwrap();
}

fn receive(stream: &mut TcpStream) -> Option<Vec<u8>> {
    let mut header = [0; 4];
    stream.read_exact(&mut header).ok()?;
    let mut payload = vec![0; u32::from_le_bytes([header[0], header[1], header[2], 0]) as usize];
    stream.read_exact(&mut payload).ok().map(|()| payload)
}

/// Asks for the whole password, as a server does that has not seen the account since it started.
/// Returns what came in answer to its public key.
fn serve(listener: &TcpListener) -> Option<Vec<u8>> {
    let stream = &mut listener.accept().unwrap().0;
    // Every capability but TLS.
    let capabilities = b"\xff\xf7\x2d\x02\x00\xff\x01\x15";
    let plugin = b"ijklmnopqrst\0caching_sha2_password\0";
    send(stream, 0, &[b"\x0a8.4.0\0\x01\0\0\0abcdefgh\0", capabilities, &[0; 10], plugin]);
    receive(stream)?;
    send(stream, 2, &[b"\x01\x04"]);
    receive(stream)?;
    send(stream, 4, &[b"\x01", PUBLIC_KEY.as_bytes()]);
    let password = receive(stream)?;
    send(stream, 6, &[b"\xff\x15\x04#28000the password arrived"]);
    Some(password)
}

#[tokio::test]
async fn without_tls_the_password_is_encrypted_or_the_feature_is_named() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("mysql://me:hunter2@{}/db", listener.local_addr().unwrap());
    let server = std::thread::spawn(move || serve(&listener));
    let started = blank().add::<dyn Users>().property("datasource.url", url).start().await;
    let (error, password) = (started.unwrap_err().to_string(), server.join().unwrap());
    if cfg!(feature = "mysql-rsa") {
        says(&error, &["the password arrived"]);
        assert_eq!(password.unwrap().len(), 2048 / 8);
    } else {
        says(&error, &["`mysql-rsa` feature of beanpole", "TLS"]);
        assert_eq!(password, None);
    }
}
