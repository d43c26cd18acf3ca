//! A copy of the workspace in `shop`, which a test edits and runs the command on.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::Value;

pub(crate) const MAIN: &str = "app/src/main.rs";
pub(crate) const STORE: &str = "store/src/lib.rs";
pub(crate) const CONFIG: &str = "app/application.toml";

/// All tests use one folder, so that each build is a small one.
static FOLDER: Mutex<()> = Mutex::new(());

pub(crate) struct Shop {
    pub root: PathBuf,
    _turn: MutexGuard<'static, ()>,
}

pub(crate) struct Output {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::write(to.join(entry.file_name()), fs::read(entry.path()).unwrap()).unwrap();
        }
    }
}

impl Shop {
    pub(crate) fn new() -> Self {
        let _turn = FOLDER.lock().unwrap_or_else(PoisonError::into_inner);
        let cli = Path::new(env!("CARGO_MANIFEST_DIR"));
        let beanpole = cli.parent().unwrap();
        let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("shop");
        _ = fs::remove_dir_all(&root);
        copy(&cli.join("tests/command/shop"), &root);
        fs::copy(beanpole.join("Cargo.lock"), root.join("Cargo.lock")).unwrap();
        let shop = Self { root, _turn };
        // With manifests of its own, the folder would be left out of this crate's workspace and package.
        let package = |name: &str, features: &str, more: &str| {
            format!(
                "[package]\nname = '{name}'\nedition = '2024'\n[lints.rust]\nunused = 'allow'\n\
                 [dependencies]\nbeanpole = {{ path = {beanpole:?}, features = [{features}] }}\n{more}"
            )
        };
        let features = "'axum', 'sqlite', 'postgres'";
        let more = "store.path = '../store'\nserde = { version = '1', features = ['derive'] }\n\
                    [features]\nextra = []";
        shop.write("app/Cargo.toml", &package("app", features, more));
        shop.write("store/Cargo.toml", &package("store", features, ""));
        let workspace =
            "[workspace]\nresolver = '3'\nmembers = ['app', 'store']\n[profile.dev]\ndebug = false";
        shop.write("Cargo.toml", workspace);
        shop
    }

    pub(crate) fn write(&self, file: &str, text: &str) {
        fs::write(self.root.join(file), text).unwrap();
    }

    pub(crate) fn read(&self, file: &str) -> String {
        fs::read_to_string(self.root.join(file)).unwrap()
    }

    #[track_caller]
    pub(crate) fn edit(&self, file: &str, old: &str, new: &str) {
        let text = self.read(file);
        assert!(text.contains(old), "{file} lacks {old}");
        self.write(file, &text.replacen(old, new, 1));
    }

    /// The command, with these words, in a folder of the workspace.
    pub(crate) fn run_in(&self, folder: &str, words: &str) -> Output {
        self.output(env!("CARGO_BIN_EXE_cargo-beanpole"), folder, &format!("beanpole {words}"))
    }

    pub(crate) fn run(&self, words: &str) -> Output {
        self.run_in("", words)
    }

    pub(crate) fn cargo(&self, words: &str) -> Output {
        self.output(env!("CARGO"), "", words)
    }

    fn output(&self, program: &str, folder: &str, words: &str) -> Output {
        let mut command = Command::new(program);
        // Build scripts watch what Cargo has set for this test, and would run again.
        for (name, _) in std::env::vars_os() {
            let own = ["CARGO_PKG_", "CARGO_MANIFEST_", "CARGO_TERM_", "OUT_DIR"];
            if own.iter().any(|start| name.to_string_lossy().starts_with(start)) {
                command.env_remove(name);
            }
        }
        let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
        command.env("CARGO_TARGET_DIR", target).env("CARGO_NET_OFFLINE", "true");
        let output =
            command.args(words.split(' ')).current_dir(self.root.join(folder)).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Each diagnostic of a check, as its level, its code, its file and the text that it marks.
    pub(crate) fn marks(&self, output: &Output) -> Vec<String> {
        let mark = |diagnostic: &Value| {
            let span = &diagnostic["spans"][0];
            let number = |name: &str| usize::try_from(span[name].as_u64().unwrap()).unwrap();
            let file = span["file_name"].as_str().unwrap();
            let text = self.read(file);
            let line = text.lines().nth(number("line_start") - 1).unwrap();
            let columns =
                line.chars().take(number("column_end") - 1).skip(number("column_start") - 1);
            let marked: String = columns.collect();
            assert_eq!(marked, text[number("byte_start")..number("byte_end")]);
            let [level, code] =
                [&diagnostic["level"], &diagnostic["code"]["code"]].map(|it| it.as_str().unwrap());
            format!("{level} {} {file} `{marked}`", code.trim_start_matches("beanpole::"))
        };
        output.diagnostics().iter().map(mark).collect()
    }
}

impl Output {
    pub(crate) fn diagnostics(&self) -> Vec<Value> {
        let lines = self.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let messages = lines.filter(|line| line["reason"] == "compiler-message");
        let ours = messages.filter(|line| line["package_id"].as_str().unwrap().contains("/shop/"));
        ours.map(|line| line["message"].clone()).filter(|it| it["code"].is_object()).collect()
    }

    #[track_caller]
    pub(crate) fn expect(&self, code: i32, texts: &[&str]) -> &Self {
        let all = format!("{}\n{}", self.stdout, self.stderr);
        assert_eq!(self.code, Some(code), "{all}");
        texts.iter().for_each(|text| assert!(all.contains(text), "no {text:?} in:\n{all}"));
        assert!(!all.contains("hunter2"), "{all}");
        self
    }
}
