//! Tying one need to the beans that meet it.

use std::collections::BTreeMap;

use beanpole_config::__private::Planning;
use index_vec::Idx;

use super::choice::Miss;
use super::findings::Cause;
use super::graph::Graph;
use crate::error::{Problem, ProblemKind};
use crate::type_key::TypeKey;
use crate::wiring::{CandidateId, Dependency, Injection, Link, NodeId, Target, ValueCheck};
use crate::{BeanScope, Definition};

impl Graph {
    /// The link of the commonest need, if it is one and is met: exactly one bean, by type alone.
    #[inline]
    pub(crate) fn plain_link(&self, at: usize, need: &Dependency) -> Option<Link> {
        let (Target::Bean(key, Injection::One), None) = (&need.target, &need.text) else {
            return None;
        };
        Some(self.link_via(at, self.chosen(key.id)?, Injection::One))
    }

    /// Appends the links of need number `at` to `links`. `holder` is left out of its own
    /// collections, so that a bean can gather all the others of its trait.
    pub(crate) fn link(
        &self,
        holder: Option<NodeId>,
        at: usize,
        need: &Dependency,
        links: &mut Vec<Link>,
    ) -> Result<(), Cause> {
        let (key, injection) = match need.target {
            Target::Bean(key, injection) => (key, injection),
            Target::Value(check) => return self.read(holder, need, check),
            Target::Config(check) => {
                self.environment.watch(need.text.as_deref().unwrap_or_default());
                return self.read(holder, need, check);
            }
            Target::Container if holder.is_some() => return Err(holds_container().into()),
            Target::Environment | Target::Container => return Ok(()),
        };
        let qualifier = need.text.as_deref();
        let unmet = |miss| Cause::Unmet(key, qualifier.map(str::to_owned), self.nodes_of(miss));
        if matches!(
            injection,
            Injection::All | Injection::EachLater | Injection::Routes | Injection::After
        ) {
            let mut candidates = self.several(key.id, qualifier, injection);
            // A table of routes is shared, so it cannot differ by holder.
            candidates.retain(|&candidate| {
                injection == Injection::Routes || Some(self.candidates[candidate].node) != holder
            });
            links.extend(
                candidates.iter().map(|&candidate| self.link_via(at, candidate, injection)),
            );
            return match injection {
                Injection::After if candidates.is_empty() => Err(unmet(Miss::None)),
                Injection::Routes => self.check_routes(key, &candidates),
                _ => Ok(()),
            };
        }
        match self.one(key.id, qualifier) {
            Ok(candidate) => links.push(self.link_via(at, candidate, injection)),
            Err(Miss::None) if injection == Injection::Optional => {}
            Err(miss) => return Err(unmet(miss)),
        }
        Ok(())
    }

    /// Binds a need for properties, and notes its keys as read by it.
    fn read(
        &self,
        holder: Option<NodeId>,
        need: &Dependency,
        check: ValueCheck,
    ) -> Result<(), Cause> {
        let read = || check(&self.environment, need);
        let Some(bean) = holder.map(|node| &self.definitions[node]) else { return Ok(read()?) };
        let reader = || {
            let (name, location) = need.describe(&bean.title(), bean.location);
            location.reader(name)
        };
        Ok(Planning(&self.environment).read_by(reader, read)?)
    }

    /// The beans that are handed `bean` alone, less those that wrap it.
    pub(crate) fn takers(&self, bean: &Definition) -> Vec<usize> {
        let takes = |holder: NodeId, link: &Link| {
            let is_handed_alone = matches!(
                self.definitions[holder].needs[link.need].target,
                Target::Bean(
                    _,
                    Injection::One | Injection::Optional | Injection::Lazy | Injection::Provider
                )
            );
            is_handed_alone
                && std::ptr::eq(&self.definitions[link.bean], bean)
                && self.under_wrappers(holder) != link.bean
        };
        let is_taker = |node: &NodeId| self.links_of(*node).iter().any(|link| takes(*node, link));
        self.definitions.indices().filter(is_taker).map(|node| node.index()).collect()
    }

    pub(crate) fn nodes_of(&self, miss: Miss<CandidateId>) -> Miss<NodeId> {
        match miss {
            Miss::None => Miss::None,
            Miss::Several(candidates) => {
                Miss::Several(candidates.iter().map(|&it| self.candidates[it].node).collect())
            }
        }
    }

    fn check_routes(&self, key: TypeKey, candidates: &[CandidateId]) -> Result<(), Cause> {
        let mut claims: BTreeMap<Option<&str>, Vec<&Definition>> = BTreeMap::new();
        let mut problems = Vec::new();
        for bean in candidates.iter().map(|&candidate| self.definition_at(candidate)) {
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
