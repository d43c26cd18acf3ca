//! Filling a struct that is no bean.

use std::any::type_name;

use super::resolver::Resolver;
use super::state::Scope;
use super::walk::Walk;
use crate::error::{Problem, ProblemKind, Problems};
use crate::type_key::without_modules;
use crate::wiring::{Dependency, Instance, Link, Wiring};
use crate::{BoxError, Error, Location};

/// A struct that is no bean, but has fields that a container fills.
///
/// `#[derive(Autowire)]` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be autowired",
    label = "put `#[derive(Autowire)]` on it"
)]
pub trait Autowire: Sized {
    #[doc(hidden)]
    const FILLER: Filler<Self>;
}

/// The needs of something that is no bean, and how to make it from them.
#[doc(hidden)]
pub struct Filler<T> {
    pub location: Location,
    pub needs: &'static [Dependency],
    pub fill: fn(&mut Wiring<'_>) -> Result<T, BoxError>,
}

impl<T> Filler<T> {
    pub(super) fn autowire(&self, resolver: Resolver<'_>) -> Result<T, Error> {
        let name = without_modules(type_name::<T>());
        let made = self.link(resolver, &name).and_then(|links| {
            self.make(resolver, &links, Walk::for_links(resolver, &links).run()?)
        });
        made.map_err(|problems| Error::new(format!("autowire `{name}`"), problems))
    }

    /// Makes the `T` in a scope, waiting for async beans. Reports call it `name`.
    ///
    /// # Errors
    ///
    /// If a need is not met, or a bean fails to build.
    pub async fn resolve(&self, scope: &Scope, name: &str) -> Result<T, Error> {
        let resolver = scope.resolver();
        let made = async {
            let links = self.link(resolver, name)?;
            self.make(resolver, &links, Walk::for_links(resolver, &links).run_async().await?)
        };
        made.await.map_err(|problems| Error::new(format!("autowire `{name}`"), problems))
    }

    fn link(&self, resolver: Resolver<'_>, name: &str) -> Result<Vec<Link>, Problems> {
        resolver.check_open()?;
        let mut links = Vec::new();
        let mut problems = Vec::new();
        for (at, need) in self.needs.iter().enumerate() {
            if let Err(cause) = resolver.graph().link(None, at, need, &mut links) {
                let (subject, location) = need.describe(name, self.location);
                problems.extend(cause.explain(resolver.graph(), true, |problem| {
                    problem.row("needed by", subject.clone(), location, "");
                }));
            }
        }
        problems.extend(
            links.iter().filter_map(|it| resolver.graph().admit(it.candidate).err()).flatten(),
        );
        if problems.is_empty() { Ok(links) } else { Err(problems) }
    }

    fn make(
        &self,
        resolver: Resolver<'_>,
        links: &[Link],
        prototypes: &[Instance],
    ) -> Result<T, Problems> {
        (self.fill)(&mut Wiring::new(resolver, None, self.needs, links, prototypes)).map_err(
            |error| vec![Problem::caused(ProblemKind::Construction, "a field failed", error)],
        )
    }
}
