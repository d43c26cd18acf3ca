//! The container's one error type, and the report that it prints.

use std::error::Error as StdError;
use std::fmt::{self, Write};
use std::sync::Arc;

use beanpole_config::__private::{Place, place_of, without_url_passwords};

use crate::{BoxError, ConfigError, Location};

pub(crate) type Problems = Vec<Problem>;

/// Why a container could not be planned, started, asked or stopped.
///
/// `Debug` prints the same report as `Display`, because `main` and `unwrap` show `Debug`.
#[derive(Clone)]
pub struct Error(Box<Report>);

#[derive(Clone)]
struct Report {
    /// What could not be done, as in "cannot start".
    action: String,
    problems: Vec<Problem>,
}

/// One cause of an [`Error`], with every bean that it affects.
#[derive(Clone)]
pub struct Problem {
    kind: ProblemKind,
    message: String,
    /// Where in a configuration file, or where a warning points. The rows have the other places.
    pub(crate) place: Option<Box<Place>>,
    pub(crate) rows: Vec<Row>,
    pub(crate) help: Option<String>,
    cause: Option<Arc<dyn StdError + Send + Sync>>,
}

/// What kind of mistake a [`Problem`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ProblemKind {
    /// Nothing provides a type that is needed, replaced or asked for.
    Missing,
    /// Several beans fit, and none is primary.
    Ambiguous,
    /// Several beans that fit are primary.
    SeveralPrimaries,
    /// Two beans of one type have one name.
    DuplicateName,
    /// Beans need each other, or a constructor came back to its own bean.
    Cycle,
    /// A bean is used where its scope does not allow it.
    Scope,
    /// A property, a profile or a configuration file is missing or wrong.
    Config,
    /// A condition failed, or conditions wait on each other.
    Condition,
    /// Two beans claim one route, or both are the default route.
    Route,
    /// A scan, a registrar or a post-processor failed.
    Registration,
    /// A definition's own check, such as a proxy handler's, refused it.
    Rejected,
    /// A bean is built asynchronously, and the caller cannot wait.
    Async,
    /// A constructor or an `on_start` hook failed.
    Construction,
    /// An `on_stop` hook failed.
    Stop,
    /// The container or the scope has been shut down or dropped.
    Closed,
    /// A warning of the plan, which `beanpole.strict` has made an error.
    Warning,
}

#[derive(Clone)]
pub(crate) struct Row {
    pub label: &'static str,
    pub subject: String,
    pub location: Option<Location>,
    pub note: String,
}

impl Error {
    /// The causes, one entry each.
    pub fn problems(&self) -> &[Problem] {
        &self.0.problems
    }

    pub(crate) fn new(action: impl Into<String>, problems: Vec<Problem>) -> Self {
        Self(Box::new(Report { action: action.into(), problems }))
    }
}

impl Problem {
    /// The kind of mistake.
    pub fn kind(&self) -> ProblemKind {
        self.kind
    }

    /// What is wrong, without the list of beans or the advice.
    pub fn message(&self) -> &str {
        &self.message
    }

    pub(crate) fn new(kind: ProblemKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            place: None,
            rows: Vec::new(),
            help: None,
            cause: None,
        }
    }

    /// A problem whose message ends with `cause`, which also becomes its source.
    pub(crate) fn caused(kind: ProblemKind, lead: impl fmt::Display, cause: BoxError) -> Self {
        let mut message = format!("{lead}: {cause}");
        // A report of ours already tells its whole story.
        let deeper = cause.source().filter(|_| !cause.is::<Error>());
        for source in std::iter::successors(deeper, |error| (*error).source()).take(16) {
            let text = source.to_string();
            if !message.contains(&text) {
                _ = write!(message, ": {text}");
            }
        }
        Self { cause: Some(cause.into()), ..Self::new(kind, without_url_passwords(&message)) }
    }

    /// Whether this is a cycle, or the failure of a constructor that met one.
    pub(crate) fn is_from_cycle(&self) -> bool {
        let inner = self.cause.as_ref().and_then(|cause| cause.downcast_ref::<Error>());
        self.kind == ProblemKind::Cycle
            || inner.is_some_and(|error| error.problems().iter().any(Self::is_from_cycle))
    }

    pub(crate) fn row(
        &mut self,
        label: &'static str,
        subject: impl Into<String>,
        location: impl Into<Option<Location>>,
        note: impl Into<String>,
    ) {
        let subject = subject.into();
        let location = location.into();
        let note = note.into();
        self.rows.push(Row { label, subject, location, note });
    }

    pub(crate) fn at(mut self, place: Option<Place>) -> Self {
        self.place = place.map(Box::new);
        self
    }

    /// The property that it is about.
    pub(crate) fn key(&self) -> Option<&str> {
        self.cause.as_ref()?.downcast_ref::<ConfigError>().filter(|it| !it.is_unset())?.key()
    }

    pub(crate) fn help(mut self, advice: impl Into<String>) -> Self {
        self.help = Some(advice.into());
        self
    }

    /// Says under which of several profile sets the problem arose.
    pub(crate) fn under(mut self, profiles: &[String]) -> Self {
        self.row("profiles", format!("[{}]", profiles.join(", ")), None, "");
        self
    }
}

impl From<ConfigError> for Problem {
    fn from(error: ConfigError) -> Self {
        let lead = match error.key() {
            Some(_) if error.is_unset() => "unresolved property",
            Some(_) => "bad property",
            None => "bad configuration",
        };
        let place = place_of(&error);
        Self::caused(ProblemKind::Config, lead, error.into()).at(place)
    }
}

impl From<ConfigError> for Error {
    fn from(error: ConfigError) -> Self {
        Self::new("read the configuration", vec![error.into()])
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        let place = |row: &Row| row.location.map(|at| at.to_string()).unwrap_or_default();
        let widest = |width: &dyn Fn(&Row) -> usize| {
            self.rows.iter().filter(|row| row.location.is_some()).map(width).max().unwrap_or(0)
        };
        let subjects = widest(&|row| row.subject.chars().count()).min(200);
        let places = widest(&|row| if row.note.is_empty() { 0 } else { place(row).len() }).min(200);
        for row in &self.rows {
            let Row { label, subject, note, .. } = row;
            let line = format!("{label:9}  {subject:subjects$}  {:places$}  {note}", place(row));
            write!(f, "\n{}", line.trim_end())?;
        }
        self.help.iter().try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Report { action, problems } = &*self.0;
        let plural = if problems.len() == 1 { "" } else { "s" };
        write!(f, "cannot {action}: {} problem{plural}", problems.len())?;
        for (index, problem) in problems.iter().enumerate() {
            let mut margin = format!("{}. ", index + 1);
            f.write_char('\n')?;
            for line in problem.to_string().lines() {
                write!(f, "\n{}{line}", if line.is_empty() { "" } else { &margin })?;
                margin = " ".repeat(margin.len());
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl StdError for Problem {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.cause.as_deref().map(|cause| cause as _)
    }
}

/// The source is that of the first problem that has one.
impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.problems().iter().find_map(Problem::source)
    }
}
