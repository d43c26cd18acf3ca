//! The command line.

use std::path::PathBuf;

use anstyle::AnsiColor;
use clap::builder::Styles;
use clap::{ArgAction, ColorChoice, Parser, Subcommand, ValueEnum};

const STYLES: Styles = Styles::styled()
    .header(AnsiColor::BrightGreen.on_default().bold())
    .usage(AnsiColor::BrightGreen.on_default().bold())
    .literal(AnsiColor::BrightCyan.on_default().bold())
    .placeholder(AnsiColor::Cyan.on_default());

/// Check a Beanpole application before it runs, and see what it is made of
#[derive(Parser)]
#[command(name = "cargo-beanpole", bin_name = "cargo beanpole", version, styles = STYLES)]
pub(crate) struct Args {
    #[command(subcommand)]
    pub command: Command,
    /// Plan this one set of Beanpole's profiles, such as `prod,eu`
    #[arg(long, global = true, value_name = "NAMES", value_delimiter = ',')]
    pub profiles: Option<Vec<String>>,
    /// Plan for a deployment: only this file's variables count, and nothing is supplied later
    #[arg(long, global = true, value_name = "PATH")]
    pub env_file: Option<PathBuf>,
    /// Use the `#[application]` function of this name or path, if there are several
    #[arg(long, global = true, value_name = "NAME")]
    pub application: Option<String>,
    /// Use verbose output
    #[arg(short, long, global = true, action = ArgAction::Count, conflicts_with = "quiet")]
    pub verbose: u8,
    /// Do not print log messages
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Coloring
    #[arg(long, global = true, value_name = "WHEN", env = "CARGO_TERM_COLOR", hide_env = true)]
    pub color: Option<ColorChoice>,
    #[command(flatten)]
    pub packages: Packages,
    #[command(flatten)]
    pub targets: Targets,
    #[command(flatten)]
    pub build: Build,
    #[command(flatten)]
    pub manifest: Manifest,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Run `cargo check`, then report each problem and warning of the application's plans
    Check {
        /// Also verify every statement on a migrated throwaway database
        #[arg(long)]
        sql: bool,
        /// Have `cargo check` look at all targets
        #[arg(long)]
        all_targets: bool,
        /// Error format
        #[arg(long, value_name = "FMT", default_value = "human")]
        message_format: MessageFormat,
    },
    /// Say which beans provide a type, why each is in or out, and who needs it
    Why {
        /// A type or trait, or the name of a bean
        name: String,
    },
    /// Draw the beans and their needs
    Graph {
        /// The language of the output
        #[arg(long, default_value = "mermaid", value_parser = ["mermaid", "dot", "json"])]
        format: String,
    },
    /// List every key that is read, with secrets hidden
    Config {
        /// Print a JSON Schema, for completion in TOML and YAML files
        #[arg(long)]
        schema: bool,
    },
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum MessageFormat {
    Human,
    Short,
    Json,
    JsonDiagnosticShort,
    JsonDiagnosticRenderedAnsi,
}

impl MessageFormat {
    pub(crate) fn is_json(self) -> bool {
        !matches!(self, Self::Human | Self::Short)
    }

    pub(crate) fn is_short(self) -> bool {
        matches!(self, Self::Short | Self::JsonDiagnosticShort)
    }

    pub(crate) fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Package Selection")]
pub(crate) struct Packages {
    /// Package to look at
    #[arg(short, long, global = true, value_name = "SPEC")]
    pub package: Vec<String>,
    /// Look at all packages in the workspace
    #[arg(long, global = true)]
    pub workspace: bool,
    /// Exclude packages from the workspace
    #[arg(long, global = true, value_name = "SPEC")]
    pub exclude: Vec<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Target Selection")]
pub(crate) struct Targets {
    /// Look only in the library
    #[arg(long, global = true)]
    lib: bool,
    /// Look only in the specified binary
    #[arg(long, global = true, value_name = "NAME")]
    bin: Vec<String>,
    /// Look only in the specified example
    #[arg(long, global = true, value_name = "NAME")]
    example: Vec<String>,
    /// Look only in the specified test target
    #[arg(long, global = true, value_name = "NAME")]
    test: Vec<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Features and Compilation")]
pub(crate) struct Build {
    /// Space or comma separated list of features to activate
    #[arg(short = 'F', long, global = true)]
    features: Vec<String>,
    /// Activate all available features
    #[arg(long, global = true)]
    all_features: bool,
    /// Do not activate the `default` feature
    #[arg(long, global = true)]
    no_default_features: bool,
    /// Build in release mode
    #[arg(short, long, global = true)]
    release: bool,
    /// Build with this profile of Cargo's; Beanpole's are chosen with `--profiles`
    #[arg(long, global = true, value_name = "PROFILE-NAME")]
    profile: Option<String>,
    /// Number of parallel jobs
    #[arg(short, long, global = true, value_name = "N", allow_negative_numbers = true)]
    jobs: Option<String>,
    /// Build for the target triple
    #[arg(long, global = true, value_name = "TRIPLE")]
    target: Option<String>,
    /// Directory for all generated artifacts
    #[arg(long, global = true, value_name = "DIRECTORY")]
    target_dir: Option<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Manifest Options")]
pub(crate) struct Manifest {
    /// Path to Cargo.toml
    #[arg(long, global = true, value_name = "PATH")]
    manifest_path: Option<String>,
    /// Override a value of Cargo's configuration
    #[arg(long, global = true, value_name = "KEY=VALUE|PATH")]
    config: Vec<String>,
    /// Assert that `Cargo.lock` will remain unchanged
    #[arg(long, global = true)]
    locked: bool,
    /// Run without accessing the network
    #[arg(long, global = true)]
    offline: bool,
    /// Equivalent to specifying both --locked and --offline
    #[arg(long, global = true)]
    frozen: bool,
}

/// Cargo passes the name of the subcommand first, and a direct call does not.
pub(crate) fn parse() -> Result<Args, clap::Error> {
    let mut words: Vec<_> = std::env::args_os().collect();
    if words.get(1).is_some_and(|word| word == "beanpole") {
        words.remove(1);
    }
    Args::try_parse_from(words)
}

/// Options on their way to Cargo.
#[derive(Default)]
struct Flags(Vec<String>);

impl Flags {
    fn switch(mut self, name: &str, is_on: bool) -> Self {
        if is_on {
            self.0.push(format!("--{name}"));
        }
        self
    }

    fn values<'a>(mut self, name: &str, values: impl IntoIterator<Item = &'a String>) -> Self {
        self.0.extend(values.into_iter().map(|value| format!("--{name}={value}")));
        self
    }
}

impl Packages {
    pub(crate) fn flags(&self) -> Vec<String> {
        let flags = Flags::default().values("package", &self.package);
        flags.switch("workspace", self.workspace).values("exclude", &self.exclude).0
    }
}

impl Targets {
    pub(crate) fn flags(&self) -> Vec<String> {
        let flags = Flags::default().switch("lib", self.lib).values("bin", &self.bin);
        flags.values("example", &self.example).values("test", &self.test).0
    }
}

impl Build {
    pub(crate) fn flags(&self) -> Vec<String> {
        let flags = Flags::default()
            .values("features", &self.features)
            .switch("all-features", self.all_features)
            .switch("no-default-features", self.no_default_features)
            .switch("release", self.release)
            .values("profile", &self.profile)
            .values("jobs", &self.jobs)
            .values("target", &self.target)
            .values("target-dir", &self.target_dir);
        flags.0
    }
}

impl Manifest {
    pub(crate) fn flags(&self) -> Vec<String> {
        let flags = Flags::default()
            .values("manifest-path", &self.manifest_path)
            .values("config", &self.config)
            .switch("locked", self.locked)
            .switch("offline", self.offline)
            .switch("frozen", self.frozen);
        flags.0
    }
}
