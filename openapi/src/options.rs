//! What the user has chosen about the output.

/// The revisions of the output that this release can write.
pub(crate) const REVISIONS: [u32; 2] = [1, 2];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub revision: u32,
    pub chrono: bool,
    pub uuid: bool,
    pub decimal: bool,
    /// Whether the clients' bean names start with the API's name.
    pub prefix_beans: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { revision: 1, chrono: false, uuid: false, decimal: false, prefix_beans: false }
    }
}

impl Options {
    /// Whether to make the improvements that change a name or a signature of revision 1.
    pub(crate) fn is_revised(self) -> bool {
        self.revision >= 2
    }

    /// The type for a string of this format, if one was asked for.
    pub(crate) fn format(self, format: &str) -> Option<&'static str> {
        match format {
            "date-time" if self.chrono => Some("chrono::DateTime<chrono::FixedOffset>"),
            "date" if self.chrono => Some("chrono::NaiveDate"),
            "uuid" | "uuid1" | "uuid3" | "uuid4" | "uuid5" | "uuid7" if self.uuid => {
                Some("uuid::Uuid")
            }
            "decimal" if self.decimal => Some("rust_decimal::Decimal"),
            _ => None,
        }
    }
}
