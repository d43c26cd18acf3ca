//! The whole program, as it is run.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;

/// The exit code, and all that the program printed.
fn run(folder: &Path, variables: &[(&str, &str)], arguments: &[&str]) -> (Option<i32>, String) {
    let mut program = Command::new(env!("CARGO_BIN_EXE_bookshop"));
    let program = program.current_dir(folder).env_clear().envs(variables.iter().copied());
    let output = program.args(arguments).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// The URL of a supplier that answers one request in this way.
fn supplier(status: u16, body: &'static str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
        write!(stream, "HTTP/1.1 {status} X\r\nContent-Length: {}\r\n\r\n{body}", body.len())
            .unwrap();
    });
    url
}

#[test]
fn it_restocks_with_nothing_set_up() {
    let (code, text) = run(tempfile::tempdir().unwrap().path(), &[], &[]);
    assert_eq!((code, text.lines().count()), (Some(0), 4), "{text}");
    assert!(text.starts_with("Added 3 books") && text.contains("The Dispossessed"), "{text}");
}

#[test]
fn files_in_config_beat_those_in_the_working_directory() {
    let folder = tempfile::tempdir().unwrap();
    let base = "restock.author = 'nobody'\ndatasource.url = 'sqlite:shelf.db'";
    std::fs::write(folder.path().join("application.toml"), base).unwrap();
    std::fs::create_dir(folder.path().join("config")).unwrap();
    std::fs::write(folder.path().join("config/application.yaml"), "restock: {author: lem}")
        .unwrap();
    assert!(run(folder.path(), &[], &[]).1.starts_with("Added 1 books"));
    let (_, text) = run(folder.path(), &[], &["--restock.author=le-guin"]);
    assert!(text.starts_with("Added 3 books") && text.contains("Solaris"), "{text}");
}

#[test]
fn each_failure_names_the_bean_or_method_and_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    // A socket that is bound but not listening refuses connections, and keeps its port to itself.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let down = format!("http://{}", socket.local_addr().unwrap());
    std::fs::write(folder.path().join("1_other.sql"), "CREATE TABLE books (id INTEGER)").unwrap();
    for (variables, expected) in [
        (
            vec![("BEANPOLE_PROFILES", "test")],
            ["Restock.supplier", "nothing provides `dyn Supplier`"],
        ),
        (vec![("SUPPLIER_URL", &*down)], ["Supplier::books", "refused"]),
        (vec![("SUPPLIER_URL", &*supplier(500, "oops"))], ["Supplier::books", "500"]),
        (vec![("SUPPLIER_URL", &*supplier(200, "[{]"))], ["Supplier::books", "cannot decode"]),
        (vec![("DATASOURCE_MIGRATIONS", ".")], ["Shelf::all", "no such column: isbn"]),
    ] {
        let (code, text) = run(folder.path(), &variables, &[]);
        assert_eq!(code, Some(1), "{text}");
        assert!(expected.iter().all(|part| text.contains(part)), "{expected:?} in {text}");
    }
}

#[test]
fn the_readme_shows_the_present_graph() {
    let (_, graph) = run(tempfile::tempdir().unwrap().path(), &[], &["--graph"]);
    let block = format!("```mermaid\n{graph}```");
    assert!(
        include_str!("../../../README.md").replace("\r\n", "\n").contains(&block),
        "the README should have:\n{block}"
    );
}
