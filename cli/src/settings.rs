//! The list of keys, with what only the source code can add.

use crate::declarations::Declaration;
use crate::messages::{Place, Setting};
use crate::sources::Sources;

/// A longer cell pushes the rest of its own row aside, and not the whole column.
const WIDEST_COLUMN: usize = 44;
/// The most readers that are named for one key.
const MAX_READERS: usize = 3;

impl Setting {
    pub(crate) fn reader_place(&self) -> Option<&Place> {
        self.readers.iter().find_map(|reader| reader.place.as_ref())
    }

    /// The field that it is bound to.
    pub(crate) fn declaration(&self, sources: &Sources<'_>) -> Option<Declaration> {
        if let Some((owner, name)) = &self.field {
            return sources.field(owner, name, self.reader_place());
        }
        let places = self.readers.iter().filter_map(|reader| reader.place.as_ref());
        let mut fields = places.filter_map(|place| sources.declaration(place));
        fields.find(|it| it.owner.is_some() && !it.doc.is_empty())
    }

    pub(crate) fn shown_default(&self, declaration: Option<&Declaration>) -> Option<String> {
        let declared =
            declaration.filter(|_| self.field.is_some()).and_then(|it| it.default.clone());
        // The library has not seen this text, which may be a URL with a password.
        let hide = |text: String| {
            if self.secret || text.contains(['@', '=']) { "***".to_owned() } else { text }
        };
        self.default.clone().or_else(|| declared.map(hide))
    }

    pub(crate) fn shown_readers(&self) -> String {
        let names = self.readers.iter().take(MAX_READERS).map(|reader| reader.text.as_str());
        let names = Vec::from_iter(names).join(", ");
        match self.readers.len() {
            0 if self.key.starts_with("beanpole.") => "Beanpole".to_owned(),
            0 => "a registrar".to_owned(),
            count if count > MAX_READERS => format!("{names} and {} more", count - MAX_READERS),
            _ => names,
        }
    }
}

pub(crate) fn table(settings: &[Setting], sources: &Sources<'_>) -> String {
    let cell = |text: Option<&str>| match text {
        None => "-".to_owned(),
        Some("") => "\"\"".to_owned(),
        Some(text) => text.replace(char::is_control, " "),
    };
    let mut rows =
        vec![["KEY", "TYPE", "DEFAULT", "VALUE", "ORIGIN", "READ BY"].map(str::to_owned)];
    for setting in settings {
        let default = setting.shown_default(setting.declaration(sources).as_ref());
        let readers = setting.shown_readers();
        let Setting { key, type_name, value, origin, .. } = setting;
        let row = [
            Some(key),
            Some(type_name),
            default.as_ref(),
            value.as_ref(),
            origin.as_ref(),
            Some(&readers),
        ];
        rows.push(row.map(|text| cell(text.map(String::as_str))));
    }
    let widths: [usize; 6] = std::array::from_fn(|column| {
        let widths = rows.iter().map(|row| row[column].chars().count());
        widths.filter(|width| *width <= WIDEST_COLUMN).max().unwrap_or(0)
    });
    let line = |row: &[String; 6]| {
        let cells: Vec<_> =
            row.iter().zip(widths).map(|(text, width)| format!("{text:width$}")).collect();
        cells.join("  ").trim_end().to_owned()
    };
    Vec::from_iter(rows.iter().map(line)).join("\n")
}
