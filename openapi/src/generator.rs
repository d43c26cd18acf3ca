//! The entry point, and the order of the stages.

use std::path::PathBuf;

use indexmap::IndexSet;

use crate::api::Api;
use crate::error::{Error, Result};
use crate::module::Module;
use crate::options::{Options, REVISIONS};
use crate::schemas::Schemas;
use crate::source::{Files, Node};
use crate::{operations, print};

/// What to generate.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let (spec, out) = (folder.path().join("shop.yaml"), folder.path().join("shop"));
/// # std::fs::write(&spec, "{openapi: 3.1.0, paths: {/orders: {get: {tags: [orders]}}}}")?;
/// let module = beanpole_openapi::Generator::new(spec, "shop").tag("orders").generate()?;
/// module.write(&out)?;
/// assert!(out.join("orders_api.rs").exists());
/// assert!(module.differences(&out)?.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Generator {
    description: PathBuf,
    name: String,
    tags: Vec<String>,
    options: Options,
}

impl Generator {
    /// For the JSON or YAML file `description`. `name` is the prefix of the clients' keys, so that
    /// `<name>.url` is the server's URL.
    pub fn new(description: impl Into<PathBuf>, name: impl Into<String>) -> Self {
        Self {
            description: description.into(),
            name: name.into(),
            tags: Vec::new(),
            options: Options::default(),
        }
    }

    /// Keeps only the operations that have this tag or another one given here, and the models that
    /// they need. The tag of operations that have none is `default`.
    #[must_use]
    pub fn tag(mut self, tag: impl Into<String>) -> Self {
        self.tags.push(tag.into());
        self
    }

    /// Chooses the revision of the output. Each keeps its names and signatures for good, so an
    /// improvement that changes one is only in a later revision. The default is 1, and the latest 2.
    #[must_use]
    pub fn revision(mut self, revision: u32) -> Self {
        self.options.revision = revision;
        self
    }

    /// Gives strings of the formats `date-time` and `date` the types of `chrono` 0.4, which the
    /// program then needs with its feature `serde`.
    #[must_use]
    pub fn chrono(mut self) -> Self {
        self.options.chrono = true;
        self
    }

    /// Gives strings of the format `uuid` the type of `uuid` 1, which the program then needs with its
    /// feature `serde`.
    #[must_use]
    pub fn uuid(mut self) -> Self {
        self.options.uuid = true;
        self
    }

    /// Gives strings of the format `decimal` the type of `rust_decimal` 1, which the program then
    /// needs with its feature `serde`.
    #[must_use]
    pub fn decimal(mut self) -> Self {
        self.options.decimal = true;
        self
    }

    /// Puts the API's name in front of each client's bean name, so that the `DefaultApi` of `billing`
    /// has its settings under `http.clients.billing-default-api`.
    #[must_use]
    pub fn prefix_beans(mut self) -> Self {
        self.options.prefix_beans = true;
        self
    }

    /// Reads the description and makes the module, in memory.
    ///
    /// # Errors
    /// If a file cannot be read, is no description or passes a limit, if a `$ref` leads nowhere, if
    /// no operation has one of the tags, if the name cannot be part of a key, or if the revision is
    /// unknown.
    pub fn generate(&self) -> std::result::Result<Module, Error> {
        check_name(&self.name)?;
        let revision = self.options.revision;
        if !REVISIONS.contains(&revision) {
            let why = format!("this release writes the revisions {REVISIONS:?}");
            return Err(Error::new(format_args!("revision {revision}"), why));
        }
        let files = Files::default();
        let root = files.open(&self.description)?;
        check_version(&root)?;

        let mut schemas = Schemas::new(&files, self.options);
        let (clients, notes) = operations::read(&root, &self.name, &mut schemas)?;
        let mut api = Api { models: schemas.finish()?, clients };
        api.keep(&self.tags).map_err(|why| root.error(why))?;

        let texts = print::module(&api, &self.name, self.options).map_err(|why| root.error(why))?;
        let (sources, file_warnings) = files.finish();
        let warnings: IndexSet<_> =
            file_warnings.into_iter().chain(notes).chain(api.warnings()).collect();
        Ok(Module::new(texts, warnings.into_iter().collect(), sources))
    }
}

fn check_name(name: &str) -> Result<()> {
    let is_word = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_alphabetic())
            && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
    };
    // `#[authenticated("none")]` would turn tokens off.
    if name.len() <= 48 && name != "none" && name.split('.').all(is_word) {
        return Ok(());
    }
    Err(Error::new(
        format_args!("the name `{name}`"),
        "it starts keys such as `petstore.url`, so it is up to 48 letters, digits, `-`, `_` and \
         `.`, with a letter first, and is not `none`",
    ))
}

fn check_version(root: &Node) -> Result<()> {
    let (version, known): (_, &[_]) = match (root.get("openapi"), root.get("swagger")) {
        (Some(version), _) => (version, &["3", "3.0", "3.1", "3.2"]),
        (_, Some(version)) => (version, &["2", "2.0"]),
        _ => {
            return Err(
                root.error("this is no API description: it has no `openapi` or `swagger` key")
            );
        }
    };
    let text = version.scalar().unwrap_or_default().trim();
    if known.contains(&text.split('.').take(2).collect::<Vec<_>>().join(".").as_str()) {
        return Ok(());
    }
    Err(version.error(format_args!("version `{text}` is not OpenAPI 3.0 to 3.2 or Swagger 2.0")))
}
