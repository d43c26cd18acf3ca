//! Each command, from the build to its output.

use crate::application::{self, Application, Report};
use crate::args::{Args, Command, MessageFormat};
use crate::cargo::Cargo;
use crate::diagnostic::Diagnostic;
use crate::messages::{Answer, Question};
use crate::shell::{Shell, counted};
use crate::sources::Sources;
use crate::{Result, schema, settings};

struct Session<'a> {
    args: &'a Args,
    shell: &'a Shell,
    cargo: Cargo<'a>,
}

/// For each set of profiles, what its plan has answered.
type Answers<'a> = [(&'a str, &'a Answer)];

pub(crate) fn run(args: &Args, shell: &Shell) -> Result<()> {
    let session = Session { args, shell, cargo: Cargo::new(args, shell)? };
    match &args.command {
        &Command::Check { sql, all_targets, message_format } => {
            let outcome = session.check(sql, all_targets, message_format);
            if message_format.is_json() {
                shell.result(&format!(
                    r#"{{"reason":"build-finished","success":{}}}"#,
                    outcome.is_ok()
                ));
            }
            outcome
        }
        Command::Why { name } => {
            session.describe(Question::Why { name }, |answers, _| why(name, answers))
        }
        Command::Graph { format } => session.describe(Question::Graph { format }, |answers, _| {
            Ok(session.first(answers).text.clone().unwrap_or_default())
        }),
        Command::Config { schema: false } => session
            .describe(Question::Config, |answers, sources| {
                Ok(settings::table(&session.first(answers).settings, sources))
            }),
        Command::Config { schema: true } => {
            session.describe(Question::Config, |answers, sources| {
                let settings = answers.iter().flat_map(|(_, answer)| &answer.settings);
                Ok(format!("{:#}", schema::of(settings, sources)))
            })
        }
    }
}

impl Session<'_> {
    /// Checks the one application of each package that has any.
    fn check(&self, sql: bool, all_targets: bool, format: MessageFormat) -> Result<()> {
        if !self.cargo.check(format, all_targets)? {
            return Err("the application was not planned, since `cargo check` failed".into());
        }
        let binaries = self.cargo.build_tests(format)?;
        let applications = application::find(&binaries, self.args.application.as_deref())?;
        let mut by_package = applications.chunk_by(|a, b| a.binary.package == b.binary.package);
        if let Some(rivals) = by_package.find(|all| all.len() > 1) {
            return Err(application::several(rivals));
        }
        let mut failures = Vec::new();
        for application in &applications {
            let path = &application.path;
            self.shell.status("Planning", path);
            let report =
                application.ask(&self.cargo, self.args, Question::Check { sql }, self.shell)?;
            self.show_findings(application, &report, format);
            let errors = report.findings.iter().filter(|finding| finding.is_error()).count();
            let warnings = counted(report.findings.len() - errors, "warning");
            if errors > 0 {
                failures.push(format!("`{path}` has {}", counted(errors, "error")));
            } else {
                let sets = Vec::from_iter(report.plans.iter().map(|plan| plan.profiles.as_str()));
                let sets = sets.join("] and [");
                self.shell.status(
                    "Checked",
                    &format!("{path} under the profiles [{sets}], with {warnings}"),
                );
            }
        }
        if failures.is_empty() { Ok(()) } else { Err(failures.join(", and ")) }
    }

    fn show_findings(&self, application: &Application<'_>, report: &Report, format: MessageFormat) {
        let sources = Sources::new(&self.cargo.workspace, &report.directory);
        for finding in &report.findings {
            let diagnostic = Diagnostic::new(finding, &sources, &report.place);
            diagnostic.show(format, &application.binary.artifact, self.shell);
        }
    }

    /// Prints what `write` makes of the answers, of which there is at least one.
    fn describe(
        &self,
        question: Question<'_>,
        write: impl FnOnce(&Answers<'_>, &Sources<'_>) -> Result<String>,
    ) -> Result<()> {
        let binaries = self.cargo.build_tests(MessageFormat::Human)?;
        let applications = application::find(&binaries, self.args.application.as_deref())?;
        let [application] = applications.as_slice() else {
            return Err(application::several(&applications));
        };
        let report = application.ask(&self.cargo, self.args, question, self.shell)?;
        let answers =
            report.plans.iter().map(|plan| Some((plan.profiles.as_str(), plan.answer.as_ref()?)));
        let Some(answers) = answers.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
        else {
            self.show_findings(application, &report, MessageFormat::Human);
            return Err(format!("`{}` could not be planned at all", application.path));
        };
        let errors = report.findings.iter().filter(|finding| finding.is_error()).count();
        if errors > 0 {
            let errors = counted(errors, "error");
            self.shell.warning(&format!(
                "`{}` has {errors}, which `cargo beanpole check` shows",
                application.path
            ));
        }
        let sources = Sources::new(&self.cargo.workspace, &report.directory);
        self.shell.result(&write(&answers, &sources)?);
        Ok(())
    }

    fn first<'a>(&self, answers: &Answers<'a>) -> &'a Answer {
        let (profiles, answer) = answers[0];
        self.shell.status("Showing", &format!("the plan under the profiles [{profiles}]"));
        answer
    }
}

/// Sets of profiles with the same answer share it.
fn why(name: &str, answers: &Answers<'_>) -> Result<String> {
    let mut sections: Vec<(Vec<&str>, &str)> = Vec::new();
    for (profiles, answer) in answers {
        let Some(text) = answer.text.as_deref() else { continue };
        match sections.iter_mut().find(|(_, known)| *known == text) {
            Some((sets, _)) => sets.push(profiles),
            None => sections.push((vec![profiles], text)),
        }
    }
    if sections.is_empty() {
        let nearest = answers.iter().find_map(|(_, answer)| answer.nearest.as_ref());
        let hint = nearest.map(|it| format!("; did you mean `{it}`?")).unwrap_or_default();
        return Err(format!(
            "no bean is called `{name}`, and none provides or needs such a type{hint}"
        ));
    }
    let section = |(sets, text): &(Vec<&str>, &str)| {
        format!("Under the profiles [{}]:\n\n{text}", sets.join("] and ["))
    };
    Ok(Vec::from_iter(sections.iter().map(section)).join("\n\n"))
}
