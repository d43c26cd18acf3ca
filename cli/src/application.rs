//! Finding the tests that `#[application]` has emitted, and asking one.
//!
//! A test is found by a marker in its executable, and not by its name. So no other test is ever run,
//! nor the `main` of a target that has no test harness.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::Result;
use crate::args::Args;
use crate::cargo::{self, Cargo, TestBinary};
use crate::messages::{
    Finding, MARKER, Message, Note, PREFIX, Place, Plan, Question, REQUEST, Request, VERSION,
};
use crate::shell::Shell;

const SUFFIX: &str = "_is_wired";
const CHUNK: usize = 1 << 20;
const LONGEST_MARKER: usize = 4096;

pub(crate) struct Application<'a> {
    pub binary: &'a TestBinary,
    /// Of the function, from its crate on.
    pub path: String,
    version: u32,
}

pub(crate) struct Report {
    /// That of the function.
    pub place: Place,
    /// Where the test ran, and so what its configuration files are relative to.
    pub directory: PathBuf,
    pub findings: Vec<Finding>,
    /// None, if the application panicked.
    pub plans: Vec<Plan>,
}

/// The applications in `binaries` that are called `wanted`. There is at least one.
pub(crate) fn find<'a>(
    binaries: &'a [TestBinary],
    wanted: Option<&str>,
) -> Result<Vec<Application<'a>>> {
    let mut all = Vec::new();
    for binary in binaries {
        let found = File::open(&binary.path).and_then(markers);
        let found =
            found.map_err(|error| format!("cannot read {}: {error}", binary.path.display()))?;
        all.extend(found.into_iter().map(|(version, path)| Application { binary, path, version }));
    }
    if all.is_empty() {
        let packages = BTreeSet::from_iter(binaries.iter().map(|it| format!("`{}`", it.package)));
        return Err(format!(
            "there is no `#[beanpole::application]` in {}\n\n\
             help: put it on a function that returns the builder, or choose another package with `-p`:\n\n    \
             #[beanpole::application]\n    \
             fn app() -> beanpole::ContainerBuilder {{\n        App::builder()\n    }}",
            if packages.is_empty() {
                "any target".to_owned()
            } else {
                Vec::from_iter(packages).join(", ")
            }
        ));
    }
    let Some(wanted) = wanted else { return Ok(all) };
    let known = listed(&all);
    all.retain(|it| it.path == wanted || it.path.ends_with(&format!("::{wanted}")));
    if all.is_empty() {
        Err(format!("no application is called `{wanted}`; there are:{known}"))
    } else {
        Ok(all)
    }
}

/// The version and the function's path from each marker. An executable may have hundreds of
/// megabytes, so it is read in chunks, which overlap.
fn markers(mut executable: impl Read) -> io::Result<BTreeSet<(u32, String)>> {
    let parse = |rest: &[u8]| {
        let text = std::str::from_utf8(&rest[MARKER.len()..memchr::memchr(0, rest)?]).ok()?;
        let (version, test) = text.split_once(':')?;
        Some((version.parse().ok()?, test.strip_suffix(SUFFIX)?.to_owned()))
    };
    let mut found = BTreeSet::new();
    let mut chunk = Vec::with_capacity(CHUNK + LONGEST_MARKER);
    while executable.by_ref().take(CHUNK as u64).read_to_end(&mut chunk)? > 0 {
        let starts = memchr::memmem::find_iter(&chunk, MARKER);
        found.extend(starts.filter_map(|start| parse(&chunk[start..])));
        chunk.drain(..chunk.len().saturating_sub(LONGEST_MARKER));
    }
    Ok(found)
}

/// The error for applications of which only one can be meant.
pub(crate) fn several(applications: &[Application<'_>]) -> String {
    format!(
        "there are several applications:{}\n\nhelp: choose one with `-p`, `--bin` or `--application`",
        listed(applications)
    )
}

fn listed(applications: &[Application<'_>]) -> String {
    let line = |Application { binary, path, .. }: &Application<'_>| {
        format!("\n  {path} (-p {} {})", binary.package, binary.target.flag())
    };
    applications.iter().map(line).collect()
}

impl Application<'_> {
    /// Has Cargo run the test, so that it gets the directory, variables and runner of any other.
    pub(crate) fn ask(
        &self,
        cargo: &Cargo<'_>,
        args: &Args,
        question: Question<'_>,
        shell: &Shell,
    ) -> Result<Report> {
        self.check_version()?;
        let marker = format!("{MARKER}{VERSION}:{}{SUFFIX}", self.path);
        let env_file = args.env_file.as_deref().map(readable).transpose()?;
        let profiles = args.profiles.as_ref();
        let profiles =
            profiles.map(|all| Vec::from_iter(all.iter().map(|it| it.trim().to_owned())));
        let request = Request {
            marker: &marker,
            profiles: profiles.as_deref(),
            env_file: env_file.as_deref(),
            question,
        };
        let request = serde_json::to_string(&request).map_err(|error| error.to_string())?;
        let in_crate = self.path.split_once("::").map_or(&*self.path, |(_, path)| path);

        let mut command = cargo.command("test", true);
        // As JSON, the compiler's warnings are not shown once more.
        command.args([&self.binary.target.flag(), "--message-format=json"]);
        command.args(["--", "--exact", &format!("{in_crate}{SUFFIX}")]).env(REQUEST, request);
        let mut messages = Vec::new();
        cargo::stream(&mut command, |line| {
            match line.strip_prefix(PREFIX).map(serde_json::from_str) {
                Some(Ok(Message::Database { text })) => shell.announce("Verifying", &text),
                Some(message) => messages.push(message),
                None => {}
            }
        })?;
        let messages = messages.into_iter().collect::<serde_json::Result<_>>();
        let messages = messages
            .map_err(|error| format!("cannot read the answer of `{}`: {error}", self.path))?;
        self.report(messages).ok_or_else(|| {
            format!(
                "the test of `{}` ended without an answer\n\n\
                 help: run `cargo test {in_crate}{SUFFIX}` to see why; the function must not exit the \
                 process, as a parser of `std::env::args()` may",
                self.path
            )
        })
    }

    fn check_version(&self) -> Result<()> {
        let Self { path, version, .. } = self;
        let advice = match version.cmp(&VERSION) {
            std::cmp::Ordering::Equal => return Ok(()),
            std::cmp::Ordering::Less => {
                "update the `beanpole` dependency, or install the `cargo-beanpole` of its version"
            }
            std::cmp::Ordering::Greater => {
                "install the `cargo-beanpole` of the same version as the `beanpole` dependency"
            }
        };
        Err(format!(
            "the Beanpole of `{path}` writes version {version} of the message format, and cargo-beanpole {} \
             reads version {VERSION}\n\nhelp: {advice}",
            env!("CARGO_PKG_VERSION")
        ))
    }

    fn report(&self, messages: Vec<Message>) -> Option<Report> {
        let mut messages = messages.into_iter();
        let Message::Application { place, directory } = messages.next()? else { return None };
        let mut panic = None;
        for message in messages {
            match message {
                // A panic before this one was caught by the application's own code.
                Message::Report { findings, plans } => {
                    return Some(Report { place, directory, findings, plans });
                }
                Message::Panic { message, place } => panic = Some((message, place)),
                _ => {}
            }
        }
        let (message, at) = panic?;
        let finding = Finding {
            level: "error".to_owned(),
            code: "panic".to_owned(),
            message: format!("the application `{}` panicked: {message}", self.path),
            notes: vec![Note { text: "panicked here".to_owned(), place: at }],
            help: Some("the function, its registrars and its conditions run without `main`, in the package's folder".to_owned()),
            profiles: Vec::new(),
        };
        Some(Report { place, directory, findings: vec![finding], plans: Vec::new() })
    }
}

/// The absolute path, since the test runs elsewhere. The library would pass over a missing `.env` file.
fn readable(path: &Path) -> Result<PathBuf> {
    let absolute = std::fs::metadata(path).and_then(|_| std::path::absolute(path));
    absolute.map_err(|error| format!("cannot read {}: {error}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_markers_count_and_each_once() {
        let marker = |rest: &str| format!("\0{MARKER}{rest}\0");
        let parts = [
            "1:a::app_is_wired",
            "x:a::b_is_wired",
            "1:a::app",
            "7:b::c_is_wired",
            "1:a::app_is_wired",
        ];
        let bytes = parts.map(marker).concat() + MARKER;
        let found = Vec::from_iter(markers(bytes.as_bytes()).unwrap());
        assert_eq!(found, [(1, "a::app".to_owned()), (7, "b::c".to_owned())]);

        let astride = "x".repeat(CHUNK - 9) + &marker(parts[0]);
        assert_eq!(markers(astride.as_bytes()).unwrap().len(), 1);
    }
}
