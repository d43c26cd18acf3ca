//! The file formats. Each parses into trees that keep every value's text and line.

mod encoding;
mod properties;
mod toml;
mod yaml;

use std::sync::Arc;

use super::ConfigError;
use super::tree::Node;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Toml,
    Yaml,
    Properties,
}

impl Format {
    pub fn of(extension: &str) -> Option<Self> {
        match extension {
            "toml" => Some(Self::Toml),
            "yaml" | "yml" => Some(Self::Yaml),
            "properties" => Some(Self::Properties),
            _ => None,
        }
    }

    /// The documents of the file called `name`, in order.
    pub fn parse(self, bytes: &[u8], name: &Arc<str>) -> Result<Vec<Node>, ConfigError> {
        let text = encoding::decode(bytes, self == Self::Properties, name)?;
        match self {
            Self::Toml => Ok(vec![toml::parse(&text, name)?]),
            Self::Yaml => yaml::parse(&text, name),
            Self::Properties => Ok(vec![properties::parse(&text, name)?]),
        }
    }
}
