mod binding;
mod deployment;
mod documents;
mod files;
mod hidden;
mod json;
mod limits;
mod maps;
mod messages;
mod overrides;
mod placeholders;
mod profiles;
mod reloads;
mod settings;
mod shell;
mod sources;

use beanpole::{ContainerBuilder, Environment, Error};

use crate::support::bare;

/// Configuration files in a folder of their own.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, impl AsRef<[u8]>)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, contents) in files {
            std::fs::write(folder.path().join(name), contents).unwrap();
        }
        Self(folder)
    }

    fn builder(&self) -> ContainerBuilder {
        bare().config_dir(self.0.path())
    }
}

#[track_caller]
fn environment(builder: ContainerBuilder) -> Environment {
    builder.plan().unwrap().environment().clone()
}

fn load(extension: &str, contents: impl AsRef<[u8]>) -> Result<Environment, Error> {
    let folder = Folder::with(&[(&format!("application.{extension}"), contents)]);
    Ok(folder.builder().plan()?.environment().clone())
}

/// A YAML file under some variables, which are written `A=1 B=2`.
#[track_caller]
fn yaml(contents: &str, variables: &str) -> Environment {
    environment(
        Folder::with(&[("application.yaml", contents)]).builder().variables(pairs(variables)),
    )
}

/// As [`yaml`], with a second file above the first.
#[track_caller]
fn layered(base: &str, over: &str, variables: &str) -> Environment {
    let folder = Folder::with(&[("application.yaml", base), ("application-default.yaml", over)]);
    environment(folder.builder().variables(pairs(variables)))
}

#[track_caller]
fn warnings(builder: ContainerBuilder) -> String {
    builder.plan().unwrap().warnings().join("\n")
}

fn pairs(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split_whitespace().map(|pair| pair.split_once('=').unwrap())
}

fn properties(text: &str) -> Environment {
    environment(pairs(text).fold(bare(), |builder, (key, value)| builder.property(key, value)))
}
