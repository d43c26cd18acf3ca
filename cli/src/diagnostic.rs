//! A finding as rustc would show it: as text, or as one of Cargo's `compiler-message` lines.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use serde_json::{Value, json};

use crate::args::MessageFormat;
use crate::messages::{Finding, Place};
use crate::shell::Shell;
use crate::sources::{Sources, Span};

pub(crate) struct Diagnostic<'a> {
    finding: &'a Finding,
    span: Span,
    label: &'a str,
    notes: Vec<(String, Option<Span>)>,
}

impl<'a> Diagnostic<'a> {
    /// It stands at the finding's first place in the user's files, or else at the `application`.
    pub(crate) fn new(finding: &'a Finding, sources: &Sources<'_>, application: &Place) -> Self {
        let mut primary = None;
        let mut notes = Vec::new();
        for note in &finding.notes {
            match &note.place {
                Some(place) if primary.is_none() && sources.is_own(place) => {
                    primary = Some((place, note.text.as_str()));
                }
                _ if note.text.is_empty() => {}
                place => notes.push((note.text.clone(), place.as_ref().map(|it| sources.span(it)))),
            }
        }
        if !finding.profiles.is_empty() {
            notes
                .push((format!("under the profiles [{}]", finding.profiles.join("] and [")), None));
        }
        let (place, label) = primary.unwrap_or((application, "in this application"));
        Self { finding, span: sources.span(place), label, notes }
    }

    /// `artifact` is Cargo's message about the target that has the application.
    pub(crate) fn show(&self, format: MessageFormat, artifact: &Value, shell: &Shell) {
        let is_plain = matches!(format, MessageFormat::Json | MessageFormat::JsonDiagnosticShort);
        let renderer = if is_plain { Renderer::plain() } else { Renderer::styled() };
        let mut text = renderer.short_message(format.is_short()).render(&self.groups());
        if !format.is_short() {
            text.push('\n');
        }
        if !format.is_json() {
            return shell.styled(&text);
        }
        let fields = json!({
            "package_id": artifact["package_id"],
            "manifest_path": artifact["manifest_path"],
            "target": artifact["target"],
            "message": self.json(text + "\n"),
        });
        // The reason comes first, as in Cargo's own lines, which some tools tell by their start.
        shell.result(&fields.to_string().replacen('{', r#"{"reason":"compiler-message","#, 1));
    }

    fn code(&self) -> String {
        format!("beanpole::{}", self.finding.code)
    }

    fn groups(&self) -> Vec<Group<'_>> {
        let level = if self.finding.is_error() { Level::ERROR } else { Level::WARNING };
        let title = level.primary_title(&self.finding.message).id(self.code());
        let mut first = with_span(Group::with_title(title), &self.span, self.label);
        let mut others = Vec::new();
        for (text, span) in &self.notes {
            match span {
                Some(span) => others.push(with_span(
                    Group::with_title(Level::NOTE.secondary_title(text)),
                    span,
                    "",
                )),
                None => first = first.element(Level::NOTE.message(text)),
            }
        }
        if let Some(help) = &self.finding.help {
            first = first.element(Level::HELP.message(help));
        }
        [first].into_iter().chain(others).collect()
    }

    fn json(&self, rendered: String) -> Value {
        let child = |level: &str, message: &str, span: Option<&Span>| {
            let spans = Vec::from_iter(span.map(|span| span_json(span, "")));
            json!({ "level": level, "message": message, "code": null, "spans": spans, "children": [], "rendered": null })
        };
        let notes = self.notes.iter().map(|(text, span)| child("note", text, span.as_ref()));
        let help = self.finding.help.iter().map(|help| child("help", help, None));
        json!({
            "$message_type": "diagnostic",
            "level": self.finding.level,
            "message": self.finding.message,
            "code": { "code": self.code(), "explanation": null },
            "spans": [span_json(&self.span, self.label)],
            "children": notes.chain(help).collect::<Value>(),
            "rendered": rendered,
        })
    }
}

fn with_span<'a>(group: Group<'a>, span: &'a Span, label: &'a str) -> Group<'a> {
    let Some(text) = &span.text else {
        return group
            .element(Origin::path(&span.file).line(span.line).char_column(span.columns.start + 1));
    };
    let byte = |column| text.char_indices().nth(column).map_or(text.len(), |(at, _)| at);
    let annotation = AnnotationKind::Primary.span(byte(span.columns.start)..byte(span.columns.end));
    let annotation = if label.is_empty() { annotation } else { annotation.label(label) };
    group.element(
        Snippet::source(text).path(&span.file).line_start(span.line).annotation(annotation),
    )
}

fn span_json(span: &Span, label: &str) -> Value {
    let start = span.columns.start + 1;
    let end = span.columns.end + 1;
    let text = span
        .text
        .iter()
        .map(|text| json!({ "text": text, "highlight_start": start, "highlight_end": end }));
    json!({
        "file_name": span.file,
        "byte_start": span.bytes.start,
        "byte_end": span.bytes.end,
        "line_start": span.line,
        "line_end": span.line,
        "column_start": start,
        "column_end": end,
        "is_primary": true,
        "text": text.collect::<Value>(),
        "label": Some(label).filter(|label| !label.is_empty()),
        "suggested_replacement": null,
        "suggestion_applicability": null,
        "expansion": null,
    })
}
