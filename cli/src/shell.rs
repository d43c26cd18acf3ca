//! The terminal. Results go to stdout and all else to stderr, as in Cargo.
//!
//! A failed write is passed over: the reader has gone, as `head` does, and there is nobody to tell.

use std::io::{self, Write};

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};

use crate::args::Args;

const STATUS: Style = AnsiColor::BrightGreen.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();
const ERROR: Style = AnsiColor::BrightRed.on_default().bold();

pub(crate) struct Shell {
    color: ColorChoice,
    is_quiet: bool,
}

impl Shell {
    pub(crate) fn new(args: &Args) -> Self {
        let color = match args.color {
            Some(clap::ColorChoice::Always) => ColorChoice::Always,
            Some(clap::ColorChoice::Never) => ColorChoice::Never,
            _ => ColorChoice::Auto,
        };
        Self { color, is_quiet: args.quiet }
    }

    pub(crate) fn status(&self, verb: &str, text: &str) {
        if !self.is_quiet {
            self.announce(verb, text);
        }
    }

    /// A status that `--quiet` does not silence.
    pub(crate) fn announce(&self, verb: &str, text: &str) {
        self.styled(&format!("{STATUS}{verb:>12}{STATUS:#} {text}"));
    }

    pub(crate) fn warning(&self, text: &str) {
        self.styled(&format!("{WARNING}warning{WARNING:#}: {text}"));
    }

    pub(crate) fn error(&self, text: &str) {
        self.styled(&format!("{ERROR}error{ERROR:#}: {text}"));
    }

    /// Writes a line to stderr, less its colours where those are not wanted.
    pub(crate) fn styled(&self, text: &str) {
        _ = writeln!(AutoStream::new(io::stderr().lock(), self.color), "{text}");
    }

    pub(crate) fn result(&self, text: &str) {
        _ = writeln!(io::stdout().lock(), "{}", text.trim_end());
    }
}

/// `count` of `noun`, as in `2 errors`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
