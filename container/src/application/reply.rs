//! Answering `cargo beanpole`, in version 1 of the message format.

use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;

use beanpole_config::__private::{Details, Place, Warning};
use serde_json::{Value, json};

use super::finding::Finding;
use super::planned::{Application, Planned, merged};
use crate::{Container, Plan, Setting};

/// The variable that holds the request.
pub(super) const REQUEST: &str = "CARGO_BEANPOLE_REQUEST";
/// What each line of the answer starts with.
const PREFIX: &str = "beanpole-message:";

pub(super) fn answer(application: &Application, request: &str) {
    let request: Value = serde_json::from_str(request).unwrap_or_default();
    // Cargo runs the tests of this name in all libraries of a workspace.
    if request["marker"] != application.marker.trim_matches('\0') {
        return;
    }
    // Only this test runs, so the hook is nobody else's.
    panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(|it| Place::new(it.file(), it.line() as usize, ""));
        let message = panic.payload_as_str().unwrap_or("no message");
        send(
            &json!({ "kind": "panic", "message": message, "place": place.as_ref().map(place_json) }),
        );
    }));
    send(&json!({
        "kind": "application",
        "place": place_json(&application.location.of(application.name)),
        "directory": std::env::current_dir().unwrap_or_default().to_string_lossy(),
    }));
    if let Ok(report) = panic::catch_unwind(AssertUnwindSafe(|| report(application, &request))) {
        send(&report);
    }
}

/// Writes past the test harness, which captures `println!` and may have begun a line.
fn send(message: &Value) {
    // If the command has gone, nobody is left to tell.
    _ = writeln!(std::io::stdout().lock(), "\n{PREFIX}{message}");
}

fn report(application: &Application, request: &Value) -> Value {
    let chosen: Option<Vec<String>> = serde_json::from_value(request["profiles"].clone()).ok();
    let plans = application.plan(chosen, request["env_file"].as_str().map(PathBuf::from));
    let mut findings: Vec<_> =
        plans.iter().map(|it| (it.profiles.clone(), it.findings())).collect();
    let question = &request["question"];
    if question["sql"] == true
        && let Some(first) = plans.first()
    {
        findings.push((first.profiles.clone(), check_sql(application, first)));
    }
    let answers = plans.iter().map(|planned| {
        let answer = planned.plan.as_ref().map(|plan| answer_of(plan, question));
        json!({ "profiles": planned.profiles, "answer": answer })
    });
    json!({
        "kind": "report",
        "findings": merged(findings).iter().map(finding_json).collect::<Value>(),
        "plans": answers.collect::<Value>(),
    })
}

fn check_sql(application: &Application, planned: &Planned) -> Vec<Finding> {
    let skipped = |why| vec![Finding::warning(Warning::new("sql-unchecked", why))];
    let Some(check) = application.check_sql else {
        return skipped("no SQL was checked, since Beanpole has none of its database features on");
    };
    let Some(plan) = planned.plan.clone().filter(|_| planned.problems.is_empty()) else {
        return skipped("no SQL was checked, since the plan has problems");
    };
    check(&Container::empty(plan), &|text| send(&json!({ "kind": "database", "text": text })))
}

fn answer_of(plan: &Plan, question: &Value) -> Value {
    match (question["command"].as_str(), question["format"].as_str()) {
        (Some("why"), _) => match plan.0.why(question["name"].as_str().unwrap_or_default()) {
            Ok(text) => json!({ "text": text }),
            Err(nearest) => json!({ "nearest": nearest }),
        },
        (Some("graph"), Some("dot")) => json!({ "text": plan.to_dot() }),
        (Some("graph"), Some("json")) => json!({ "text": plan.to_json() }),
        (Some("graph"), _) => json!({ "text": plan.to_mermaid() }),
        (Some("config"), _) => {
            json!({ "settings": plan.settings().iter().map(setting_json).collect::<Value>() })
        }
        _ => json!({}),
    }
}

fn place_json(place: &Place) -> Value {
    json!({ "file": &*place.file, "line": place.line, "name": place.name })
}

fn finding_json(finding: &Finding) -> Value {
    let notes = finding
        .notes
        .iter()
        .map(|note| json!({ "text": note.text, "place": note.place.as_ref().map(place_json) }));
    json!({
        "level": if finding.is_error { "error" } else { "warning" },
        "code": finding.code,
        "message": finding.message,
        "notes": notes.collect::<Value>(),
        "help": finding.help,
        "profiles": finding.profiles,
    })
}

fn setting_json(setting: &Setting) -> Value {
    let details = Details(setting);
    let readers = details.readers().iter().map(
        |reader| json!({ "text": reader.name, "place": reader.place.as_ref().map(place_json) }),
    );
    json!({
        "key": setting.key(),
        "type": setting.type_name(),
        "default": setting.default(),
        "value": setting.value(),
        "origin": setting.origin(),
        "secret": details.is_secret(),
        "readers": readers.collect::<Value>(),
        "field": details.field(),
        "schema": details.schema(),
    })
}
