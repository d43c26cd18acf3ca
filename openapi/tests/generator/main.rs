//! The command, run on files: `faults` has what it refuses or warns of, `folders` what it does to
//! its output, and `layout` what rustfmt makes of that. `tests/openapi` in the repository compiles
//! and calls generated code.

mod faults;
mod folders;
mod layout;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

/// A folder with a description, `api.yaml`, and the output in `out`.
struct Project(tempfile::TempDir);

impl Project {
    fn new(description: impl AsRef<[u8]>) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        project.write("api.yaml", description);
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// The exit code, and what was reported.
    fn run(&self, more: &[&str]) -> (i32, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_beanpole-openapi"));
        command.current_dir(&self.0).args(["api.yaml", "--name", "shop", "--out", "out"]);
        let output = command.args(more).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
    }

    fn output(&self) -> BTreeMap<String, String> {
        let entries = fs::read_dir(self.path("out")).into_iter().flatten().map(Result::unwrap);
        entries
            .map(|it| {
                (it.file_name().into_string().unwrap(), fs::read_to_string(it.path()).unwrap())
            })
            .collect()
    }
}

const SHOP: &str = r##"
openapi: 3.0.0
paths:
  /pets: {get: {tags: [pet, animal], responses: {200: {content: {application/json: {schema: {$ref: "#/components/schemas/Pet"}}}}}}}
  /orders: {get: {tags: [store], responses: {200: {content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}}}}}
components:
  schemas:
    Pet: {properties: {owner: {$ref: "#/components/schemas/Owner"}}}
    Owner: {properties: {name: {type: string}}}
    Order: {properties: {id: {type: integer}}}
"##;
