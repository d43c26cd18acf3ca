//! Tying one need to the beans that meet it.

use std::collections::BTreeMap;

use super::findings::Cause;
use super::graph::{Graph, Link, NodeId, PortId};
use super::index::Miss;
use crate::definition::{Dependency, How, Target};
use crate::error::{Problem, ProblemKind};
use crate::type_key::TypeKey;
use crate::{BeanScope, Definition};

impl Graph {
    /// The link of the commonest need, if it is one and is met: exactly one bean, by type alone.
    #[inline]
    pub fn plain_link(&self, at: usize, need: &Dependency) -> Option<Link> {
        let (Target::Bean(key, How::One), None) = (&need.target, &need.text) else { return None };
        Some(Link::new(self, at, self.chosen(key.id)?, How::One))
    }

    /// Appends the links of need number `at` to `links`. `holder` is left out of its own
    /// collections, so that a bean can gather all the others of its trait.
    pub fn link(
        &self,
        holder: Option<NodeId>,
        at: usize,
        need: &Dependency,
        links: &mut Vec<Link>,
    ) -> Result<(), Cause> {
        let (key, how) = match need.target {
            Target::Bean(key, how) => (key, how),
            Target::Value(check) => return Ok(check(&self.environment, need)?),
            Target::Config(check) => {
                self.environment.watch(need.text.as_deref().unwrap_or_default());
                return Ok(check(&self.environment, need)?);
            }
            Target::Container if holder.is_some() => return Err(holds_container().into()),
            Target::Environment | Target::Container => return Ok(()),
        };
        let qualifier = need.text.as_deref();
        let unmet = |miss| Cause::Unmet(key, qualifier.map(str::to_owned), self.nodes_of(miss));
        if matches!(how, How::All | How::EachLater | How::Routes | How::After) {
            let mut ports = self.several(key.id, qualifier, how);
            // A table of routes is shared, so it cannot differ by holder.
            ports.retain(|&port| how == How::Routes || Some(self.ports[port].node) != holder);
            links.extend(ports.iter().map(|&port| Link::new(self, at, port, how)));
            return match how {
                How::After if ports.is_empty() => Err(unmet(Miss::None)),
                How::Routes => self.check_routes(key, &ports),
                _ => Ok(()),
            };
        }
        match self.one(key.id, qualifier) {
            Ok(port) => links.push(Link::new(self, at, port, how)),
            Err(Miss::None) if how == How::Optional => {}
            Err(miss) => return Err(unmet(miss)),
        }
        Ok(())
    }

    pub fn nodes_of(&self, miss: Miss<PortId>) -> Miss<NodeId> {
        match miss {
            Miss::None => Miss::None,
            Miss::Several(ports) => {
                Miss::Several(ports.iter().map(|&it| self.ports[it].node).collect())
            }
        }
    }

    fn check_routes(&self, key: TypeKey, ports: &[PortId]) -> Result<(), Cause> {
        let mut claims: BTreeMap<Option<&str>, Vec<&Definition>> = BTreeMap::new();
        let mut problems = Vec::new();
        for bean in ports.iter().map(|&port| self.definition_at(port)) {
            let routes = bean.extras().routes.iter().map(|route| Some(route.as_str()));
            for route in routes.chain(bean.extras().default_route.then_some(None)) {
                let claimants = claims.entry(route).or_default();
                if !claimants.last().is_some_and(|last| std::ptr::eq(*last, bean)) {
                    claimants.push(bean);
                }
            }
            if bean.scope != BeanScope::Singleton {
                let message = format!("wrong scope: the routes of `{key}` have to be singletons");
                let mut problem = Problem::new(ProblemKind::Scope, message);
                problem.row("route", bean.title(), bean.location, bean.scope.to_string());
                problems
                    .push(problem.help("let a singleton take the route, and give it a `Provider`"));
            }
        }
        for (route, claimants) in claims.into_iter().filter(|(_, claimants)| claimants.len() > 1) {
            let route =
                route.map_or_else(|| "default route".to_owned(), |it| format!("route {it:?}"));
            let message = format!("route clash: several beans claim the {route} of `{key}`");
            let mut problem = Problem::new(ProblemKind::Route, message);
            claimants
                .iter()
                .for_each(|bean| problem.row("claimant", bean.title(), bean.location, ""));
            problems.push(problem.help("leave it to one of them, or give them different profiles"));
        }
        if problems.is_empty() { Ok(()) } else { Err(Cause::Stated(problems)) }
    }
}

fn holds_container() -> Problem {
    Problem::new(ProblemKind::Scope, "wrong scope: a bean cannot hold the container that holds it")
        .help("inject what the bean needs, as `Provider<T>` or `Lazy<T>` if it is wanted later")
}
