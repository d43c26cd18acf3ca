//! One variable.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::names::{after_prefix, is_too_long};
use crate::ConfigError;
use crate::tree::{Node, NodeId, Tree, json};
use crate::value::{Address, Handling, Origin, Scalar};

pub struct Variable {
    pub name: String,
    /// The text, or what is wrong with it. That is an error only for a key that asks for it.
    pub value: Result<String, String>,
    /// Where in the name the key starts. With `None`, only a placeholder sees the variable.
    pub key_start: Option<usize>,
    /// `None` for a variable of the process.
    pub origin: Option<Origin>,
    pub handling: Handling,
    is_read: AtomicBool,
    table: OnceLock<Option<Box<Tree>>>,
}

impl Variable {
    pub fn new(name: String, value: Result<String, String>, prefix: Option<&str>) -> Self {
        let key_start = match prefix {
            Some(prefix) if after_prefix(&name, "beanpole").is_none() => {
                after_prefix(&name, prefix)
            }
            _ => Some(0),
        };
        Self {
            name,
            value,
            key_start,
            origin: None,
            handling: Handling::default(),
            is_read: AtomicBool::default(),
            table: OnceLock::new(),
        }
    }

    /// The part of the name that spells a key.
    pub fn key(&self) -> Option<&str> {
        self.key_start.map(|start| &self.name[start..]).filter(|key| !is_too_long(key))
    }

    pub fn address(&self) -> Address {
        Address::of(self)
    }

    pub fn origin(&self) -> Origin {
        let own = || Origin::Other(format!("variable {}", self.name).into());
        self.origin.clone().unwrap_or_else(own)
    }

    /// The value, for `key`.
    pub fn scalar(&self, key: &str) -> Result<Scalar, ConfigError> {
        let origin = self.origin();
        match &self.value {
            Ok(text) => {
                let handling = Handling { is_link: is_address(self), ..self.handling };
                Ok(Scalar { handling, ..Scalar::text(text, origin) })
            }
            Err(fault) => Err(ConfigError::invalid(key, format!("{origin} {fault}"))),
        }
    }

    /// Whether its text starts like a JSON object.
    pub fn looks_like_table(&self) -> bool {
        self.value.as_ref().is_ok_and(|text| text.trim_start().starts_with('{'))
    }

    /// The keys that it sets below its own, if its text is a JSON object.
    pub fn table(&self) -> Option<Node<'_>> {
        if !self.looks_like_table() {
            return None;
        }
        let parse = || json::table(&self.scalar("").ok()?).ok()?.map(Box::new);
        Some(self.table.get_or_init(parse).as_ref()?.node(NodeId::FIRST))
    }

    pub fn is_read(&self) -> bool {
        self.is_read.load(Ordering::Relaxed)
    }

    pub fn note_read(&self) {
        if !self.is_read.swap(true, Ordering::Relaxed)
            && let Some(table) = self.table()
        {
            table.each_value(Node::note_read);
        }
    }
}

pub(super) const PROTOCOLS: [&str; 3] = ["TCP", "UDP", "SCTP"];

/// Whether this is the link that takes the name of many a setting: `SERVER_PORT=tcp://..`.
pub(crate) fn is_address(variable: &Variable) -> bool {
    let is_url = |text: &String| {
        let scheme = text.split_once("://").map_or("", |(scheme, _)| scheme);
        PROTOCOLS.iter().any(|protocol| protocol.eq_ignore_ascii_case(scheme))
    };
    variable.name.ends_with("_PORT") && variable.value.as_ref().is_ok_and(is_url)
}
