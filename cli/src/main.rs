//! `cargo beanpole`: checks an application before it runs, and says what it is made of.
//!
//! It builds the test that `#[beanpole::application]` emits, runs that with a request, and shows the
//! answer. It links none of Beanpole: `messages` has all that the two know of each other.
//!
//! Read from the top of this table. A row imports only from those above it.
//!
//! | Modules | What lives there |
//! |---|---|
//! | `args`, `messages`, `shell` | What the user asks, what the test answers, and the terminal |
//! | `cargo`, `application` | Building the tests, and finding and asking the right one |
//! | `declarations`, `sources` | What stands on a line of the user's files |
//! | `diagnostic`, `settings`, `schema` | Showing findings and keys |
//! | `commands` | Each command, from start to end |

#![warn(unreachable_pub)]

mod application;
mod args;
mod cargo;
mod commands;
mod declarations;
mod diagnostic;
mod messages;
mod schema;
mod settings;
mod shell;
mod sources;

use std::process::ExitCode;

use crate::shell::Shell;

/// Why a command has failed, in words for the user.
type Result<T> = std::result::Result<T, String>;

fn main() -> ExitCode {
    let args = match args::parse() {
        Ok(args) => args,
        Err(error) => {
            _ = error.print();
            // As in Cargo, wrong usage is 1 and not clap's 2.
            return ExitCode::from(u8::from(error.use_stderr()));
        }
    };
    let shell = Shell::new(&args);
    match commands::run(&args, &shell) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            shell.error(&message);
            ExitCode::FAILURE
        }
    }
}
