//! Running Cargo. No flag or variable is added that would change a build, so each build is the one that
//! the user's own `cargo check` or `cargo test` would make.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde::Deserialize;
use serde_json::Value;

use crate::Result;
use crate::args::{Args, MessageFormat};
use crate::shell::Shell;

#[derive(Deserialize)]
pub(crate) struct Workspace {
    #[serde(rename = "workspace_root")]
    pub root: PathBuf,
    #[serde(rename = "workspace_default_members")]
    default_members: Vec<String>,
    pub packages: Vec<Package>,
}

#[derive(Deserialize)]
pub(crate) struct Package {
    id: String,
    name: String,
    pub targets: Vec<Target>,
}

#[derive(Deserialize)]
pub(crate) struct Target {
    pub name: String,
    kind: Vec<String>,
    pub src_path: PathBuf,
}

impl Target {
    fn is_library(&self) -> bool {
        self.kind.iter().any(|kind| kind.ends_with("lib") || kind == "proc-macro")
    }

    /// The option that selects it.
    pub(crate) fn flag(&self) -> String {
        match self.kind.first() {
            Some(kind) if !self.is_library() => format!("--{kind}={}", self.name),
            _ => "--lib".to_owned(),
        }
    }
}

/// A target that is built as a test.
pub(crate) struct TestBinary {
    pub path: PathBuf,
    pub package: String,
    pub target: Target,
    /// Cargo's message about it, whose fields a diagnostic repeats.
    pub artifact: Value,
}

pub(crate) struct Cargo<'a> {
    args: &'a Args,
    shell: &'a Shell,
    pub workspace: Workspace,
}

fn program() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

pub(crate) fn cannot_run(error: impl std::fmt::Display) -> String {
    format!("cannot run cargo: {error}")
}

/// Hands each line of the command's stdout to `each`, and says whether the command succeeded.
pub(crate) fn stream(command: &mut Command, mut each: impl FnMut(&str)) -> Result<bool> {
    let mut child = command.stdout(Stdio::piped()).spawn().map_err(cannot_run)?;
    let lines = child.stdout.take().into_iter().flat_map(|out| BufReader::new(out).split(b'\n'));
    for line in lines.map_while(std::result::Result::ok) {
        each(&String::from_utf8_lossy(&line));
    }
    Ok(child.wait().map_err(cannot_run)?.success())
}

impl<'a> Cargo<'a> {
    pub(crate) fn new(args: &'a Args, shell: &'a Shell) -> Result<Self> {
        let mut command = program();
        command.args(["metadata", "--no-deps", "--format-version=1"]).args(args.manifest.flags());
        let output = command.output().map_err(cannot_run)?;
        if !output.status.success() {
            let complaint = String::from_utf8_lossy(&output.stderr);
            return Err(complaint.trim().trim_start_matches("error: ").to_owned());
        }
        let workspace = serde_json::from_slice(&output.stdout)
            .map_err(|error| format!("cannot read the output of `cargo metadata`: {error}"))?;
        Ok(Self { args, shell, workspace })
    }

    /// A subcommand with the user's packages, features and options, and no targets yet.
    pub(crate) fn command(&self, subcommand: &str, is_quiet: bool) -> Command {
        let Args { packages, build, manifest, verbose, quiet, color, .. } = self.args;
        let mut command = program();
        command.arg(subcommand).args(packages.flags()).args(build.flags()).args(manifest.flags());
        command.args(color.map(|color| format!("--color={color}")));
        if *quiet || (is_quiet && *verbose == 0) {
            command.arg("--quiet");
        }
        command.args((0..*verbose).map(|_| "--verbose"));
        command
    }

    /// Shows what `cargo check` shows, and says whether it passed.
    pub(crate) fn check(&self, format: MessageFormat, all_targets: bool) -> Result<bool> {
        let mut command = self.command("check", false);
        command.args(self.args.targets.flags()).args(all_targets.then_some("--all-targets"));
        command.arg(format!("--message-format={}", format.name()));
        stream(&mut command, |line| {
            // The build is over only after our own diagnostics.
            if !line.starts_with(r#"{"reason":"build-finished""#) {
                self.shell.result(line);
            }
        })
    }

    /// Builds the unit tests. Of what the compiler says, only errors are shown: warnings would repeat
    /// those of `cargo check`.
    pub(crate) fn build_tests(&self, format: MessageFormat) -> Result<Vec<TestBinary>> {
        let json = match format {
            MessageFormat::Human => "json-diagnostic-rendered-ansi".to_owned(),
            MessageFormat::Short => "json-diagnostic-short".to_owned(),
            json => json.name(),
        };
        let mut command = self.command("test", false);
        command.arg("--no-run").args(self.target_flags()).arg(format!("--message-format={json}"));
        let mut binaries = Vec::new();
        let is_built = stream(&mut command, |line| {
            let message: Value = serde_json::from_str(line).unwrap_or_default();
            let diagnostic = &message["message"];
            if diagnostic["level"].as_str().is_some_and(|level| level.starts_with("error")) {
                match diagnostic["rendered"].as_str() {
                    Some(text) if !format.is_json() => {
                        self.shell.styled(text.trim_end_matches('\n'))
                    }
                    _ => self.shell.result(line),
                }
            }
            binaries.extend(self.test_binary(message));
        })?;
        if !is_built {
            return Err(
                "the application was not planned, since its tests could not be built".into()
            );
        }
        binaries.sort_by(|a, b| (&a.package, &a.path).cmp(&(&b.package, &b.path)));
        Ok(binaries)
    }

    fn test_binary(&self, artifact: Value) -> Option<TestBinary> {
        let path =
            artifact["executable"].as_str().filter(|_| artifact["profile"]["test"] == true)?;
        let id = artifact["package_id"].as_str()?;
        let package = self.workspace.packages.iter().find(|package| package.id == id);
        Some(TestBinary {
            path: path.into(),
            package: package.map_or(id, |package| &package.name).to_owned(),
            target: Target::deserialize(&artifact["target"]).ok()?,
            artifact,
        })
    }

    /// The user's, or else the libraries and binaries. Cargo refuses `--lib` where there is none.
    fn target_flags(&self) -> Vec<String> {
        let mut flags = self.args.targets.flags();
        if flags.is_empty() {
            let packages = self.workspace.packages.iter().filter(|it| self.is_selected(it));
            let targets: Vec<_> = packages.flat_map(|package| &package.targets).collect();
            if targets.iter().any(|target| target.is_library()) {
                flags.push("--lib".to_owned());
            }
            if flags.is_empty() || targets.iter().any(|target| target.kind == ["bin"]) {
                flags.push("--bins".to_owned());
            }
        }
        flags
    }

    fn is_selected(&self, package: &Package) -> bool {
        let names = |spec: &String| match spec.split_once('*') {
            Some((start, _)) => package.name.starts_with(start),
            None => *spec == package.id || spec.split('@').next() == Some(&package.name),
        };
        let chosen = &self.args.packages;
        if chosen.workspace {
            !chosen.exclude.iter().any(names)
        } else if chosen.package.is_empty() {
            self.workspace.default_members.contains(&package.id)
        } else {
            chosen.package.iter().any(names)
        }
    }
}
