//! From a file's bytes to its documents, whatever the format.

use std::sync::Arc;

use super::documents::Documents;
use super::{encoding, invisible, properties, toml, yaml};
use crate::ConfigError;
use crate::place::Place;
use crate::warning::Warning;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Toml,
    Yaml,
    Properties,
}

impl Format {
    pub(crate) fn of(extension: &str) -> Option<Self> {
        match extension {
            "toml" => Some(Self::Toml),
            "yaml" | "yml" => Some(Self::Yaml),
            "properties" => Some(Self::Properties),
            _ => None,
        }
    }

    /// Reads the file called `name`.
    pub(crate) fn parse(
        self,
        bytes: Vec<u8>,
        name: &Arc<str>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Documents, ConfigError> {
        let decoded = encoding::decode(&bytes, self == Self::Properties, name)?;
        drop(bytes);
        warnings.extend(decoded.guessed_from.map(|line| {
            let message = format!(
                "{name}:{line} is not UTF-8, so the file is read as Latin-1, which garbles other \
                 alphabets; save it as UTF-8"
            );
            Warning::new("latin-1-file", message).at(Place::new(name.clone(), line, ""))
        }));
        let parsed = match self {
            Self::Toml => toml::parse(&decoded.text, name),
            Self::Yaml => yaml::parse(&decoded.text, name),
            Self::Properties => properties::parse(&decoded.text, name),
        };
        let suspects = invisible::beside_keys(&decoded.text);
        let documents = parsed.map_err(|error| match suspects.first() {
            Some((line, what)) => error.continued(&format!("; line {line} {what}")),
            None => error,
        })?;
        warnings.extend(invisible::first_misread(&documents.tree, &suspects).map(
            |(line, what)| {
                Warning::new("invisible-character", format!("{name}:{line} {what}")).at(Place::new(
                    name.clone(),
                    line.to_owned(),
                    "",
                ))
            },
        ));
        Ok(documents)
    }
}
