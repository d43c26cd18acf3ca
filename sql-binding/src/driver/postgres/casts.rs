//! Gives a text bind the meaning that a literal in its place would have.
//!
//! Beside a value of the type `text`, a `citext` is compared by case, a `char(n)` without its
//! padding, and an enum not at all. The server is asked which type it would give a literal, and if
//! it is one of those, the bind is cast to it. The value itself is always sent as text.

use std::hash::{DefaultHasher, Hash, Hasher};

use sqlx::postgres::types::Oid;
use sqlx::postgres::{PgConnection, PgTypeInfo, PgTypeKind};
use sqlx::{AssertSqlSafe, Either, Executor, Postgres, SqlSafeStr, Statement, TypeInfo};

use super::comment::mark;
use crate::driver::notes::Notes;
use crate::driver::{Context, execute, translate};
use crate::statement::{Casts, Sql};
use crate::value::{is_enum, type_info};
use crate::{Database, SqlError};

/// How many questions each way of asking may put to the server.
const MOST_PROBES: usize = 32;
/// The casts of a longer batch are not kept, as its prepared statement is not.
const KEPT_CASTS: usize = 1024;

const BPCHAR: Oid = Oid(1042);
const BPCHARS: Oid = Oid(1014);
const VARCHARS: Oid = Oid(1015);

/// The name to cast to, as the server spells and quotes it.
fn cast(of: &PgTypeInfo) -> Option<String> {
    // A `citext` whose name has a schema is off the search path, and so are its operators. It only
    // takes assignments, which need no cast, and naming its schema would need a right to that.
    let matters = |of: &PgTypeInfo| of.name() == "citext" || is_enum(of);
    match (of.oid()?, of.kind()) {
        (BPCHAR, _) => Some("bpchar".into()),
        (BPCHARS, _) => Some("bpchar[]".into()),
        // An operator on two arrays converts neither.
        (VARCHARS, _) => Some("varchar[]".into()),
        (_, PgTypeKind::Array(item)) => matters(item).then(|| format!("{}[]", item.name())),
        _ => matters(of).then(|| of.name().to_owned()),
    }
}

pub(super) async fn find(
    connection: &mut PgConnection,
    sql: &Sql,
    context: &Context<'_>,
) -> Result<Option<Casts>, SqlError> {
    if sql.text_places().next().is_none() {
        return Ok(None);
    }
    let key = key(sql);
    let casts = match context.notes.casts.get(&key) {
        Some(casts) => casts,
        None => {
            let Some(casts) = Box::pin(Asker { connection, sql, context }.ask()).await? else {
                return Ok(None);
            };
            if casts.len() <= KEPT_CASTS {
                context.notes.casts.set(key, casts.clone());
            }
            casts
        }
    };
    Ok(Some(casts).filter(|casts| !casts.is_empty()))
}

/// Forgets a statement's casts if its failure may come of a column or a type that has changed.
/// Returns whether its connection is out of date too: sqlx looks a named type up only once.
pub(crate) fn forget_stale_types(sql: &Sql, error: &SqlError, notes: &Notes) -> bool {
    // No such type, no such operator, a mismatch, a type's number that is gone.
    let stale = matches!(error.code(), Some("42704" | "42883" | "42804" | "XX000"));
    if stale {
        notes.casts.remove(&key(sql));
        sql.bound_enums().for_each(|name| notes.has_namesakes.remove(&name));
    }
    stale && sql.binds_a_named_type()
}

pub(super) fn key(sql: &Sql) -> u64 {
    let mut hasher = DefaultHasher::new();
    sql.hash_shape(&mut hasher);
    hasher.finish()
}

enum Probed {
    Casts(Vec<(usize, String)>),
    /// Nothing tells the type of the binds at these places, as in `$1 IS NULL`.
    NoType(Vec<usize>),
    /// The statement does not hold with these binds untyped.
    Unfit,
    /// The statement is wrong however it is typed, and running it will say why.
    Wrong,
}

struct Asker<'a> {
    connection: &'a mut PgConnection,
    sql: &'a Sql,
    context: &'a Context<'a>,
}

impl Asker<'_> {
    /// Asks about all binds at once, and if the server cannot answer that, about each name.
    async fn ask(mut self) -> Result<Option<Casts>, SqlError> {
        let texts: Vec<_> = self.sql.text_places().collect();
        for shared in [false, true] {
            let mut untyped = texts.clone();
            for _ in 0..MOST_PROBES {
                match self.probe(&untyped, shared).await? {
                    Probed::Casts(casts) => return Ok(Some(casts.into())),
                    Probed::NoType(places) => untyped.retain(|place| !places.contains(place)),
                    Probed::Unfit => break,
                    Probed::Wrong => return Ok(None),
                }
            }
        }
        let is_text =
            |places: &[usize]| places.first().is_some_and(|it| texts.binary_search(it).is_ok());
        let mut found = Vec::new();
        let names = Vec::from_iter(self.sql.named_places().filter(|[own, _]| is_text(own)));
        for [own, all] in names.into_iter().take(MOST_PROBES) {
            let mut answer = self.probe(&own, false).await?;
            if !matches!(answer, Probed::Casts(_)) && all.len() > own.len() {
                answer = self.probe(&all, true).await?;
            }
            if let Probed::Casts(casts) = answer {
                found.extend(casts.into_iter().filter(|(place, _)| own.contains(place)));
            }
        }
        Ok(Some(found.into()))
    }

    async fn probe(&mut self, untyped: &[usize], shared: bool) -> Result<Probed, SqlError> {
        let mut probe = self.sql.probe(untyped, shared);
        let types: Vec<_> = probe
            .types
            .iter()
            .map(|of| of.map_or(PgTypeInfo::with_oid(Oid(0)), type_info))
            .collect();
        // sqlx would answer a question that it has seen before from its cache.
        let mut hasher = DefaultHasher::new();
        std::time::Instant::now().hash(&mut hasher);
        probe.types.hash(&mut hasher);
        mark(&mut probe.text, self.context.tag, hasher.finish());

        self.in_transaction("SAVEPOINT beanpole_probe").await?;
        let text = AssertSqlSafe(probe.text).into_sql_str();
        let error = match self.connection.prepare_with(text, &types).await {
            Ok(statement) => {
                self.in_transaction("RELEASE SAVEPOINT beanpole_probe").await?;
                let Some(Either::Left(chosen)) = statement.parameters() else {
                    return Ok(Probed::Wrong);
                };
                let casts = probe
                    .untyped
                    .iter()
                    .filter_map(|&(place, at)| Some((place, cast(chosen.get(at)?)?)));
                return Ok(Probed::Casts(casts.collect()));
            }
            Err(error) => translate(error, Database::Postgres),
        };
        let answer = match error.code().unwrap_or_default() {
            "42P18" => {
                let message = error.to_string();
                let digits = message.rsplit('$').next().unwrap_or_default();
                let number = digits.split(|it: char| !it.is_ascii_digit()).next();
                let number = number.and_then(|number| number.parse::<usize>().ok());
                let named = probe.untyped.iter().filter(|(_, at)| Some(at + 1) == number);
                let places: Vec<_> = named.map(|(place, _)| *place).collect();
                if places.is_empty() { Probed::Unfit } else { Probed::NoType(places) }
            }
            // Bad syntax, no right, no such column, no such table.
            "42601" | "42501" | "42703" | "42P01" => Probed::Wrong,
            code if ["42", "22", "0A", "54"].iter().any(|class| code.starts_with(class)) => {
                Probed::Unfit
            }
            _ => return Err(error),
        };
        self.in_transaction("ROLLBACK TO beanpole_probe; RELEASE SAVEPOINT beanpole_probe").await?;
        Ok(answer)
    }

    /// A question that the server cannot answer would end the transaction.
    async fn in_transaction(&mut self, text: &str) -> Result<(), SqlError> {
        if self.context.in_transaction {
            execute::plain::<Postgres>(self.connection, text.into()).await?;
        }
        Ok(())
    }
}
