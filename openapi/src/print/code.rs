//! Lines of Rust, laid out as rustfmt does by default. It is not run, so that the output does not
//! depend on the machine.

use super::docs;
use crate::api::{Api, Attribute, Docs, Ty};
use crate::limits::MAX_OUTPUT;

pub(crate) const WIDTH: usize = 100;
/// For the arguments of an attribute together.
const ATTRIBUTE_WIDTH: usize = 70;

pub(crate) struct Code<'a> {
    pub api: &'a Api,
    text: String,
    indent: usize,
    /// Whether the current item has a line whose layout depends on rustfmt's version or edition.
    is_doubtful: bool,
}

impl<'a> Code<'a> {
    pub(crate) fn new(api: &'a Api, imports: &str) -> Self {
        Self { api, text: imports.to_owned(), indent: 0, is_doubtful: false }
    }

    pub(crate) fn finish(self) -> Result<String, String> {
        if self.text.len() > MAX_OUTPUT {
            return Err(format!(
                "a generated file would pass the limit of {} MiB",
                MAX_OUTPUT >> 20
            ));
        }
        Ok(self.text)
    }

    /// How much of a line is left after the indentation.
    pub(crate) fn room(&self) -> usize {
        WIDTH - self.indent
    }

    /// A line that rustfmt leaves alone, however long it is.
    pub(crate) fn free(&mut self, line: &str) {
        if self.text.len() <= MAX_OUTPUT {
            let indent = if line.is_empty() { 0 } else { self.indent };
            self.text.extend([&" ".repeat(indent), line, "\n"]);
        }
    }

    pub(crate) fn line(&mut self, line: &str) {
        self.is_doubtful |= line.len() > self.room() || !line.is_ascii() && line.len() > 60;
        self.free(line);
    }

    /// A line that rustfmt may break in its own way if it is exactly as long as is allowed.
    pub(crate) fn tight(&mut self, line: &str) {
        self.is_doubtful |= line.len() >= self.room();
        self.line(line);
    }

    /// Prints an item, which rustfmt is told to skip if its names are too long to be sure of.
    pub(crate) fn item(&mut self, docs: &Docs, print: impl FnOnce(&mut Self)) {
        self.docs(docs);
        let start = self.text.len();
        let outer = std::mem::take(&mut self.is_doubtful);
        print(self);
        if std::mem::replace(&mut self.is_doubtful, outer) {
            self.text.insert_str(start, &format!("{}#[rustfmt::skip]\n", " ".repeat(self.indent)));
        }
    }

    pub(crate) fn indented(&mut self, print: impl FnOnce(&mut Self)) {
        self.indent += 4;
        print(self);
        self.indent -= 4;
    }

    /// `head { .. }`.
    pub(crate) fn block(&mut self, head: &str, print: impl FnOnce(&mut Self)) {
        self.tight(&format!("{head} {{"));
        self.indented(print);
        self.line("}");
    }

    pub(crate) fn docs(&mut self, docs: &Docs) {
        let paragraphs = docs.paragraphs.iter().map(|text| docs::lines(text, 88));
        for (index, lines) in paragraphs.filter(|lines| !lines.is_empty()).enumerate() {
            if index > 0 {
                self.free("///");
            }
            lines.iter().for_each(|line| self.free(&format!("/// {line}")));
        }
        if docs.deprecated {
            self.line("#[deprecated]");
        }
    }

    pub(crate) fn attribute(&mut self, attribute: &Attribute) {
        let line = inline(attribute);
        let arguments = &attribute.arguments;
        let is_narrow = arguments.len() < 2 || arguments.join(", ").len() <= ATTRIBUTE_WIDTH;
        if is_narrow && line.len() <= self.room() {
            return self.tight(&line);
        }
        self.is_doubtful |= !line.is_ascii();
        self.line(&format!("#[{}(", attribute.name));
        self.indented(|code| {
            for (index, argument) in arguments.iter().enumerate() {
                code.line(&format!(
                    "{argument}{}",
                    if index + 1 < arguments.len() { "," } else { "" }
                ));
            }
        });
        self.line(")]");
    }

    /// `left right`, with `right` on a line of its own if both do not fit.
    pub(crate) fn pair(&mut self, left: &str, right: &str) {
        if left.len() + 1 + right.len() <= self.room() {
            return self.line(&format!("{left} {right}"));
        }
        self.line(left);
        self.indented(|code| code.line(right));
    }

    /// A call of one of the module's own macros. rustfmt leaves what is between braces alone.
    pub(crate) fn invocation(&mut self, name: &str, subject: &str, items: &[String]) {
        let whole = format!("{name}! {{ {subject}: {} }}", items.join(" "));
        if whole.len() <= WIDTH {
            return self.free(&whole);
        }
        self.free(&format!("{name}! {{"));
        self.indented(|code| {
            let mut line = format!("{subject}:");
            for item in items {
                if line.len() + 1 + item.len() > code.room() {
                    code.free(&std::mem::replace(&mut line, item.clone()));
                } else {
                    line.extend([" ", item]);
                }
            }
            code.free(&line);
        });
        self.free("}");
    }

    pub(crate) fn ty(&self, ty: &Ty) -> String {
        match ty {
            Ty::Scalar(name) => (*name).to_owned(),
            Ty::String => "String".to_owned(),
            Ty::Any => "serde_json::Value".to_owned(),
            Ty::Http(name) => format!("http::{name}"),
            Ty::Named(id) => self.api.models[id.0].name.clone(),
            Ty::List(item) => format!("Vec<{}>", self.ty(item)),
            Ty::Map(value) => format!("BTreeMap<String, {}>", self.ty(value)),
            Ty::Option(inner) => format!("Option<{}>", self.ty(inner)),
            Ty::Boxed(inner) => format!("Box<{}>", self.ty(inner)),
            Ty::Around(name, inner) => format!("http::{name}<{}>", self.ty(inner)),
            Ty::Borrowed(inner) => match &**inner {
                Ty::String => "&str".to_owned(),
                Ty::List(item) => format!("&[{}]", self.ty(item)),
                inner => format!("&{}", self.ty(inner)),
            },
        }
    }

    /// Notes that an attribute within a line might be broken up.
    pub(crate) fn inline(&mut self, attribute: &Attribute) -> String {
        let text = inline(attribute);
        self.is_doubtful |= text.len() > ATTRIBUTE_WIDTH || !text.is_ascii();
        text
    }
}

fn inline(Attribute { name, arguments }: &Attribute) -> String {
    if arguments.is_empty() {
        format!("#[{name}]")
    } else {
        format!("#[{name}({})]", arguments.join(", "))
    }
}
