//! Finding the name under which the user's manifest depends on `beanpole`.
//!
//! The crate `proc-macro-crate` does this too, but with a second TOML parser to compile, and with a
//! look at two files for each question.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

const PACKAGE: &str = "beanpole";

/// An editor's macro server lives on while manifests are edited.
const MEMORY: Duration = Duration::from_secs(2);

thread_local! {
    static LATEST: RefCell<Option<(PathBuf, Instant, String)>> = const { RefCell::new(None) };
}

/// The name of the facade in the crate that is being compiled.
pub(crate) fn facade_name() -> String {
    let folder = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    LATEST.with_borrow_mut(|latest| {
        latest.take_if(|(known, at, _)| *known != folder || at.elapsed() > MEMORY);
        let find = || (folder.clone(), Instant::now(), name_in(&folder));
        latest.get_or_insert_with(find).2.clone()
    })
}

/// A manifest that cannot be read is Cargo's to report.
fn name_in(folder: &Path) -> String {
    let text = read(folder);
    let manifest = parse(&text);
    let targets = table(&manifest, "target").into_iter().flat_map(|it| it.values());
    let scopes = [&manifest].into_iter().chain(targets.filter_map(|it| it.get_ref().as_table()));
    let lists =
        scopes.flat_map(|it| ["dependencies", "dev-dependencies"].map(|key| table(it, key)));
    let dependencies: Vec<_> = lists.flatten().flatten().collect();
    let inherits =
        |(_, dependency): &(_, &Spanned<DeValue>)| dependency.get_ref().get("workspace").is_some();
    let root = if dependencies.iter().any(inherits) {
        workspace_of(folder, &manifest)
    } else {
        String::new()
    };
    let root = parse(&root);
    let shared = table(&root, "workspace").and_then(|it| table(it, "dependencies"));
    let found = dependencies.iter().rev().find(|entry @ (name, own)| {
        let inherited = shared.filter(|_| inherits(entry)).and_then(|it| it.get(&**name.get_ref()));
        let package = inherited.unwrap_or(own).get_ref().get("package");
        package.and_then(|it| it.get_ref().as_str()).unwrap_or(name.get_ref()) == PACKAGE
    });
    found.map_or(PACKAGE.to_owned(), |(name, _)| name.get_ref().replace('-', "_"))
}

/// The text of the workspace's manifest: that which `package.workspace` names, or the nearest above.
fn workspace_of(folder: &Path, manifest: &DeTable<'_>) -> String {
    let named = table(manifest, "package").and_then(|it| it.get("workspace")?.get_ref().as_str());
    let start = folder.join(named.unwrap_or_default());
    let mut texts = start.ancestors().map(read);
    texts.find(|text| parse(text).contains_key("workspace")).unwrap_or_default()
}

fn read(folder: &Path) -> String {
    fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default()
}

fn parse(text: &str) -> DeTable<'_> {
    DeTable::parse(text).map(Spanned::into_inner).unwrap_or_default()
}

fn table<'a, 'i>(parent: &'a DeTable<'i>, key: &str) -> Option<&'a DeTable<'i>> {
    parent.get(key)?.get_ref().as_table()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_name_wherever_cargo_allows_it() {
        let root = tempfile::tempdir().unwrap();
        let shared = "[workspace.dependencies]\nwire-up = { package = 'beanpole' }\nbeanpole = { package = 'other' }";
        fs::create_dir_all(root.path().join("all/app")).unwrap();
        fs::create_dir(root.path().join("beside")).unwrap();
        fs::write(root.path().join("all/Cargo.toml"), shared).unwrap();
        for (folder, manifest, expected) in [
            ("all/app", "[dependencies]\nbeanpole = '1'", "beanpole"),
            ("all/app", "[package]\nname = 'beanpole'", "beanpole"),
            ("all/app", "not TOML", "beanpole"),
            ("all/app", "[dev-dependencies.di]\npackage = 'beanpole'", "di"),
            ("all/app", "[target.'cfg(unix)'.dependencies]\ndi = { package = 'beanpole' }", "di"),
            (
                "all/app",
                "[dependencies]\nbeanpole.workspace = true\nwire-up.workspace = true",
                "wire_up",
            ),
            (
                "beside",
                "package.workspace = '../all'\ndependencies.wire-up.workspace = true",
                "wire_up",
            ),
        ] {
            let folder = root.path().join(folder);
            fs::write(folder.join("Cargo.toml"), manifest).unwrap();
            assert_eq!(name_in(&folder), expected, "{manifest}");
        }
    }
}
