//! Temporary tables that mappers make. The session that verifies does not have them.

use beanpole_sql_text::{Lexer, Table, Token, temporary_tables};

use crate::method::Statement;
use crate::statement::Step;
use crate::{Database, SqlError};

/// Their names, in lower case.
pub(super) struct TemporaryTables(Vec<String>);

impl TemporaryTables {
    pub(super) fn made_by(statements: &[&Statement], database: Database) -> Self {
        let mut names = Vec::new();
        for statement in statements {
            let texts = statement.template(database).steps.iter().filter_map(|step| match step {
                Step::Text(text) => Some(Lexer::new(text, database.dialect()).significant()),
                _ => None,
            });
            names.extend(temporary_tables(&Vec::from_iter(texts.flatten())));
        }
        Self(names)
    }

    /// Whether a statement names one.
    pub(super) fn are_used_by(&self, tokens: &[Token<'_>]) -> bool {
        let is_temporary =
            |table: &Table| table.names.first().is_some_and(|it| self.0.contains(it));
        !self.0.is_empty() && Table::all_of(tokens).iter().any(is_temporary)
    }

    /// Whether a statement that names one failed because it is not there.
    pub(super) fn explain(&self, error: &SqlError) -> bool {
        let message = error.to_string().to_lowercase();
        let lacks_table =
            matches!(error.code(), Some("42P01" | "1146")) || message.contains("no such table");
        // The statement has then met the lasting table that the temporary one will hide.
        let lacks_column = matches!(error.code(), Some("42703" | "1054"))
            || message.contains("no such column")
            || message.contains("has no column");
        let is_word = |it: char| it.is_alphanumeric() || it == '_';
        let names_it = |name: &String| {
            message.match_indices(name).any(|(at, _)| {
                !message[..at].ends_with(is_word)
                    && !message[at + name.len()..].starts_with(is_word)
            })
        };
        lacks_column || lacks_table && self.0.iter().any(names_it)
    }
}
