//! Follows the tutorial as a reader would: writes its files into an empty folder, runs each of its
//! commands there, and compares what they print with the page.

#[path = "../steps/page.rs"]
mod page;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use axum::{Router, http::Uri};
use page::Action;

const PROGRAMS: [&str; 6] = [
    env!("CARGO_BIN_EXE_step1"),
    env!("CARGO_BIN_EXE_step2"),
    env!("CARGO_BIN_EXE_step3"),
    env!("CARGO_BIN_EXE_step4"),
    env!("CARGO_BIN_EXE_step5"),
    env!("CARGO_BIN_EXE_step6"),
];

// The page's ports may be taken here, so free ones stand in for them.
const SERVICE: &str = "127.0.0.1:8080";
const SUPPLIER: &str = "127.0.0.1:8081";
const FILE_SERVER: &str = "python3 -m http.server 8081 --bind 127.0.0.1 --directory ";

const TIMEOUT: Duration = Duration::from_secs(60);

#[test]
fn every_command_prints_what_the_page_shows() {
    let folder = tempfile::tempdir().unwrap();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let mut listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).ok();
    let supplier = listener.as_ref().unwrap().local_addr().unwrap().to_string();

    let steps = page::steps();
    assert_eq!(steps.len(), PROGRAMS.len() + 1, "each step needs a target in Cargo.toml");
    // The last step is the target `step7`, which Cargo runs itself.
    for (actions, program) in steps.iter().zip(PROGRAMS) {
        let mut running: Option<Program> = None;
        for action in actions {
            let (command, expected) = match action {
                Action::Write { path, text, append } => {
                    let text = text.replace(SUPPLIER, &supplier).replace(SERVICE, "127.0.0.1:0");
                    page::write(folder.path(), path, &text, *append);
                    continue;
                }
                Action::Run { command, prints } => (command, prints),
            };
            let printed = if let Some(site) = command.strip_prefix(FILE_SERVER) {
                let files = files_of(folder.path().join(site));
                runtime.spawn(axum::serve(listener.take().unwrap(), files).into_future());
                Vec::new()
            } else if let Some(path) = command.strip_prefix(&format!("curl http://{SERVICE}")) {
                get(running.as_ref().and_then(|it| it.address.as_ref()).unwrap(), path)
            } else {
                let variables = command.strip_suffix("cargo run").expect("an unknown command");
                running.insert(Program::start(program, variables, folder.path())).output(expected)
            };
            assert_eq!(words(&printed), words(expected), "`{command}` with {program}");
        }
        assert!(running.is_some(), "the page never runs {program}");
    }
}

struct Program {
    child: Child,
    lines: Receiver<String>,
    address: Option<String>,
}

impl Program {
    fn start(program: &str, variables: &str, folder: &Path) -> Self {
        let variables = variables.split_whitespace().map(|pair| pair.split_once('=').unwrap());
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = Command::new(program);
        command.current_dir(folder).env_clear().envs(variables);
        let child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let (sender, lines) = channel();
        let mut printed = BufReader::new(reader).lines().map_while(Result::ok);
        std::thread::spawn(move || printed.try_for_each(|line| sender.send(line)));
        Self { child, lines, address: None }
    }

    /// All that it prints, or as much as the page shows if that ends in `...`.
    fn output(&mut self, expected: &[String]) -> Vec<String> {
        let mut printed = Vec::new();
        while expected.get(printed.len()).is_none_or(|line| line != "...") {
            match self.lines.recv_timeout(TIMEOUT) {
                Ok(line) => printed.push(self.as_on_the_page(&line)),
                Err(RecvTimeoutError::Disconnected) => return printed,
                Err(RecvTimeoutError::Timeout) => panic!("it hangs after {printed:?}"),
            }
        }
        printed.push("...".to_owned());
        printed
    }

    fn as_on_the_page(&mut self, line: &str) -> String {
        if let Some(address) = line.strip_prefix("listening on ") {
            self.address = Some(address.to_owned());
            return line.replace(address, SERVICE);
        }
        // A report names source files, which are in a folder of the step's under `OUT_DIR`.
        let within = |line: String, step| line.replace(&format!("{}/{step}/", env!("OUT_DIR")), "");
        (1..=PROGRAMS.len()).fold(line.to_owned(), within)
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// The widths of a report's columns depend on the paths in it.
fn words(lines: &[String]) -> Vec<Vec<&str>> {
    lines.iter().map(|line| line.split_whitespace().collect()).collect()
}

fn files_of(site: PathBuf) -> Router {
    Router::new().fallback(move |uri: Uri| async move {
        std::fs::read(site.join(&uri.path()[1..])).unwrap()
    })
}

fn get(address: &str, path: &str) -> Vec<String> {
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    stream.set_read_timeout(Some(TIMEOUT)).unwrap();
    write!(stream, "GET {path} HTTP/1.0\r\n\r\n").unwrap();
    stream.read_to_string(&mut response).unwrap();
    response.split_once("\r\n\r\n").unwrap().1.lines().map(str::to_owned).collect()
}
