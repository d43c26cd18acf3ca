//! The command.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use beanpole_openapi::{Error, Generator};
use lexopt::prelude::*;

const USAGE: &str = "\
Generates Beanpole's HTTP client traits from an OpenAPI 3.0 to 3.2 or Swagger 2.0 description.

Usage: beanpole-openapi SPEC --name NAME --out FOLDER [OPTION]..

  SPEC            The description, in JSON or YAML
  --name NAME     The prefix of the clients' keys: NAME.url is the server's URL
  --out FOLDER    Where the module is written
  --revision N    The revision of the output: 2 for a new client. The default is 1
  --tag TAG       Keep only the operations with this tag, and the models that they need
  --chrono        Give strings of the formats date-time and date the types of chrono
  --uuid          Give strings of the format uuid the type of uuid
  --decimal       Give strings of the format decimal the type of rust_decimal
  --prefix-beans  Put NAME in front of each client's bean name, and so of its settings
  --check         Write nothing, and fail if FOLDER differs from what would be written
  -h, --help      Print this
  -V, --version   Print the version";

enum Command {
    Print(&'static str),
    Generate { generator: Generator, out: PathBuf, check: bool },
}

fn main() -> ExitCode {
    match parse() {
        Ok(Command::Print(text)) => {
            let _ = writeln!(std::io::stdout(), "{text}");
            ExitCode::SUCCESS
        }
        Ok(Command::Generate { generator, out, check }) => run(&generator, out, check)
            .unwrap_or_else(|error| {
                report("error", error);
                ExitCode::FAILURE
            }),
        Err(error) => {
            report("error", format_args!("{error}\n\n{USAGE}"));
            ExitCode::from(2)
        }
    }
}

fn parse() -> Result<Command, lexopt::Error> {
    let mut spec = None;
    let mut name = None;
    let mut out = None;
    let mut tags = Vec::new();
    let mut check = false;
    let mut revision = None;
    let mut switches: Vec<fn(Generator) -> Generator> = Vec::new();
    let mut parser = lexopt::Parser::from_env();
    while let Some(argument) = parser.next()? {
        match argument {
            Long("name") if name.is_none() => name = Some(parser.value()?.string()?),
            Long("out") if out.is_none() => out = Some(PathBuf::from(parser.value()?)),
            Long("revision") if revision.is_none() => revision = Some(parser.value()?.parse()?),
            Long(option @ ("name" | "out" | "revision")) => {
                return Err(format!("--{option} is given twice").into());
            }
            Long("tag") => tags.push(parser.value()?.string()?),
            Long("chrono") => switches.push(Generator::chrono),
            Long("uuid") => switches.push(Generator::uuid),
            Long("decimal") => switches.push(Generator::decimal),
            Long("prefix-beans") => switches.push(Generator::prefix_beans),
            Long("check") => check = true,
            Short('h') | Long("help") => return Ok(Command::Print(USAGE)),
            Short('V') | Long("version") => {
                return Ok(Command::Print(concat!("beanpole-openapi ", env!("CARGO_PKG_VERSION"))));
            }
            Value(path) if spec.is_none() => spec = Some(path),
            _ => return Err(argument.unexpected()),
        }
    }
    let generator =
        Generator::new(spec.ok_or("SPEC is missing")?, name.ok_or("--name is missing")?);
    let generator = tags.into_iter().fold(generator, Generator::tag);
    let generator = revision.into_iter().fold(generator, Generator::revision);
    let generator = switches.into_iter().fold(generator, |generator, switch| switch(generator));
    let out = out.filter(|out| !out.as_os_str().is_empty()).ok_or("--out is missing")?;
    Ok(Command::Generate { generator, out, check })
}

fn run(generator: &Generator, out: PathBuf, check: bool) -> Result<ExitCode, Error> {
    let module = generator.generate()?;
    for warning in module.warnings() {
        report("warning", warning);
    }
    if !check {
        return module.write(out).map(|()| ExitCode::SUCCESS);
    }
    let differences = module.differences(out)?;
    for path in &differences {
        report("error", format_args!("{}: out of date; run without --check", path.display()));
    }
    Ok(if differences.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Unlike `eprintln!`, this does not panic when the reader has gone.
fn report(level: &str, text: impl std::fmt::Display) {
    let _ = std::io::stderr().write_all(format!("{level}: {text}\n").as_bytes());
}
