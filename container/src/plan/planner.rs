//! From a registry to a plan, in time linear in the beans and their needs.

use std::collections::HashSet;
use std::sync::Arc;

use beanpole_config::__private::{Mutex, Planning, Warning, near, profile};
use index_vec::Idx;

use super::choice::Miss;
use super::findings::{Cause, Findings, Involvement};
use super::generics::{self, Catalogue};
use super::graph::Graph;
use super::replace::Replacement;
use super::{
    advise, conditions, cycle, decorate, linking, lints, missed, scopes, strongly_connected,
    warnings,
};
use crate::definition::{Condition, Naming, PlanFault, Role};
use crate::error::{Problem, ProblemKind};
use crate::left_out::LeftOut;
use crate::method::Preparations;
use crate::type_key::TypeKey;
use crate::wiring::{Injection, Link, NodeId, Target};
use crate::{BeanScope, Check, ConfigError, Definition, Location, Registry};

/// What a test asked the builder to change.
#[derive(Clone, Default)]
pub(crate) struct Overrides {
    pub replacements: Vec<Replacement>,
    pub only: Vec<(TypeKey, Location)>,
}

struct Planner {
    graph: Graph,
    findings: Findings,
    /// After one of these, beans are missing, and all else that is found would bury the cause.
    first_problems: Vec<Problem>,
    /// The problems that belong to no bean.
    problems: Vec<Problem>,
    /// Each counts only if its node turns out to be needed.
    bean_warnings: Vec<(NodeId, Warning)>,
}

/// Checks the registry. Unset keys under the prefixes in `later` are listed, not reported.
///
/// If there are problems, the graph can be looked at and must not be run.
pub(crate) fn make(
    mut registry: Registry,
    overrides: &Overrides,
    later: &[String],
) -> (Graph, Vec<Problem>) {
    find_generics(&mut registry, overrides);
    if generics::name_apart(&mut registry.definitions) {
        registry.settle();
    }
    let mut warnings = unknown_profiles(&registry);
    warnings.append(&mut registry.scans.warnings);
    warnings.extend(linking::warning());
    let (mut planner, replaced) = Planner::linked(registry, overrides, &mut warnings);
    advise::check(&planner.graph, &mut planner.findings, &mut planner.bean_warnings);
    planner.run_checks();
    planner.note_settings_of(&replaced);
    planner.sort();
    for node in scopes::check(&planner.graph, &mut planner.findings) {
        planner.graph.nodes[node].needs_request = true;
    }
    planner.mark(&replaced, &overrides.only);

    let Planner { mut graph, findings, mut problems, bean_warnings, first_problems } = planner;
    if !first_problems.is_empty() {
        Planning(&graph.environment).finish(&[]);
        return (graph, first_problems);
    }
    problems.extend(findings.report(&mut graph, later));
    warnings.extend(
        bean_warnings.into_iter().filter(|(node, _)| graph.nodes[*node].needed).map(|it| it.1),
    );
    lints::find(&graph, &mut warnings);
    missed::warn(&graph, &mut warnings);
    warnings::settle(&mut graph, warnings, &mut problems);
    (graph, problems)
}

/// Links trial graphs, and adds the generic components that each lacks, until one lacks none.
fn find_generics(registry: &mut Registry, overrides: &Overrides) {
    let mut catalogue = Catalogue::of(registry);
    while !catalogue.is_empty() {
        let mut copy = Registry::new(registry.environment.clone());
        copy.definitions.clone_from(&registry.definitions);
        let (mut trial, replaced) = Planner::linked(copy, overrides, &mut Vec::new());
        let roots = trial.roots(&replaced, &overrides.only);
        let needed = trial.graph.reach(roots);
        if !trial.first_problems.is_empty() || !catalogue.supply(&trial.graph, &needed, registry) {
            break;
        }
        registry.settle();
    }
}

/// A warning for each active profile that no bean and no file mentions.
fn unknown_profiles(registry: &Registry) -> Vec<Warning> {
    let environment = &registry.environment;
    if environment.profiles() == [profile::DEFAULT] {
        return Vec::new();
    }
    let mut known: HashSet<_> =
        Planning(environment).known_profiles().chain([profile::DEFAULT]).collect();
    let beans = registry.definitions().chain(registry.left_out.iter().map(LeftOut::definition));
    let of_scans = registry.scans.each.iter().flat_map(|scan| &scan.switch.0);
    for condition in beans.flat_map(|it| &it.extras().conditions).chain(of_scans) {
        if let Condition::Profile(expression) = condition {
            known.extend(profile::names(expression));
        }
    }
    let unknown = environment.profiles().iter().filter(|name| !known.contains(name.as_str()));
    let warn = |name: &String| {
        let hint = near::hint(name, &known);
        let message =
            format!("profile `{name}` is active, but no bean and no file mentions it{hint}");
        Warning::new("unknown-profile", message)
            .at(Planning(environment).place_of_key("beanpole.profiles"))
    };
    unknown.map(warn).collect()
}

/// The definitions, each factory followed by its object.
fn with_products(definitions: Vec<Definition>) -> Vec<Definition> {
    if definitions.iter().all(|definition| definition.extras().product.is_none()) {
        return definitions;
    }
    let pairs = definitions.into_iter().map(|definition| (definition.product(), definition));
    pairs.flat_map(|(object, factory)| std::iter::once(factory).chain(object)).collect()
}

/// Given the node of a factory's object, that of the factory.
fn factory_of(object: NodeId) -> NodeId {
    NodeId::from_usize(object.index() - 1)
}

impl Planner {
    /// Makes a graph of the definitions that are in, and ties each need to its beans.
    /// It also gives the beans that were replaced.
    fn linked(
        registry: Registry,
        overrides: &Overrides,
        warnings: &mut Vec<Warning>,
    ) -> (Self, Vec<(NodeId, Definition)>) {
        let Registry { environment, mut definitions, mut left_out, scans, problems, .. } = registry;
        let decided = conditions::apply(&mut definitions, &environment, &mut left_out);
        let first_problems = match decided.and_then(|()| linking::check_advice(&definitions)) {
            Err(found) if problems.is_empty() => found,
            _ => problems,
        };
        let decorators = definitions.extract_if(.., |it| it.role == Role::Decorator).collect();
        let mut planner = Self {
            graph: Graph::new(environment, with_products(definitions), left_out, scans),
            findings: Findings::default(),
            first_problems,
            problems: Vec::new(),
            bean_warnings: Vec::new(),
        };
        let replaced = planner.replace(&overrides.replacements);
        planner.enter();
        decorate::apply(&mut planner.graph, decorators, warnings);
        advise::apply(&mut planner.graph, &mut planner.findings);
        planner.graph.settle_choices();
        planner.link();
        (planner, replaced)
    }

    fn replace(&mut self, replacements: &[Replacement]) -> Vec<(NodeId, Definition)> {
        let outcomes = replacements.iter().map(|replacement| replacement.apply(&mut self.graph));
        outcomes.filter_map(|it| it.map_err(|problem| self.problems.push(*problem)).ok()).collect()
    }

    fn enter(&mut self) {
        let mut namesakes = Vec::new();
        for node in self.graph.definitions.indices() {
            let is_product = self.graph.definitions[node].role == Role::Product;
            self.graph.add_node(is_product.then(|| self.graph.nodes[factory_of(node)].own));
            let is_unique = self.graph.definitions[node].extras().task != Some(Naming::Free);
            self.graph.enter(node, |other, number| {
                if is_unique {
                    namesakes.push((other, node, number));
                }
            });
        }
        namesakes.dedup_by_key(|&mut (other, node, _)| (other, node));
        for (other, node, number) in namesakes {
            let bean = &self.graph.definitions[node];
            let key = bean.types[number].key;
            let name = &bean.name;
            let message = format!("duplicate name: two beans of `{key}` are named {name:?}");
            let mut problem = Problem::new(ProblemKind::DuplicateName, message);
            for bean in [&self.graph.definitions[other], bean] {
                problem.row("declared", bean.title(), bean.location, "");
            }
            let problem = problem.help("give one of them another `name`");
            self.findings.add(problem, [(other, Involvement::Listed), (node, Involvement::Listed)]);
        }
    }

    fn link(&mut self) {
        let graph = &mut self.graph;
        let mut links = Vec::with_capacity(graph.definitions.iter().map(|it| it.needs.len()).sum());
        for node in graph.nodes.indices() {
            let first = links.len();
            for (at, need) in graph.definitions[node].needs.iter().enumerate() {
                if let Some(candidate) = graph.nodes[node].pinned.filter(|_| at == 0) {
                    links.push(graph.link_to(at, candidate));
                } else if let Some(link) = graph.plain_link(at, need) {
                    links.push(link);
                } else if let Err(cause) = graph.link(Some(node), at, need, &mut links) {
                    self.findings.add(cause, [(node, Involvement::Need(at))]);
                }
            }
            graph.nodes[node].links = first..links.len();
        }
        graph.links = links;
    }

    fn run_checks(&mut self) {
        let Graph { environment, definitions: all, .. } = &self.graph;
        let prepared = Mutex::default();
        let takers = |bean: &Definition| self.graph.takers(bean);
        for (node, definition) in all.iter_enumerated().filter(|(_, it)| it.has_extras()) {
            let (faults, warnings) =
                Check::run(environment, definition, &all.raw, &takers, &prepared);
            self.bean_warnings.extend(warnings.into_iter().map(|warning| (node, warning)));
            for error in faults {
                if let Some(PlanFault(error)) = error.downcast_ref() {
                    self.problems.push(error.clone().into());
                    continue;
                }
                let cause = match error.downcast::<ConfigError>() {
                    Ok(error) => Cause::Config(*error),
                    Err(error) => Problem::caused(ProblemKind::Rejected, "rejected", error).into(),
                };
                self.findings.add(cause, [(node, Involvement::Check)]);
            }
            if definition.scope == BeanScope::Prototype && definition.extras().on_stop.is_some() {
                let title = definition.title();
                let location = definition.location;
                let message = format!(
                    "`on_stop` of {title} ({location}) never runs: the container keeps no prototypes"
                );
                self.bean_warnings.push((
                    node,
                    Warning::new("prototype-on-stop", message).at(definition.place()),
                ));
            }
        }
        self.graph.preparations = Preparations(Arc::new(prepared.into_inner()));
    }

    /// The keys of a replaced bean are still its settings, and no mistakes. Only reading them tells
    /// which they are; whatever is wrong with them is of no account.
    fn note_settings_of(&self, replaced: &[(NodeId, Definition)]) {
        let Graph { environment, definitions: all, .. } = &self.graph;
        for (_, bean) in replaced {
            Planning(environment).quietly(|| {
                for need in bean.needs.iter() {
                    if let Target::Value(read) | Target::Config(read) = need.target {
                        _ = read(environment, need);
                    }
                }
                Check::run(environment, bean, &all.raw, &|_| Vec::new(), &Mutex::default());
            });
        }
    }

    /// Orders the nodes, and reports each knot of cycles once.
    fn sort(&mut self) {
        let mut order = std::mem::take(&mut self.graph.order);
        let graph = &self.graph;
        let direct = |link: &Link| !link.deferred;
        strongly_connected(graph, graph.nodes.indices(), direct, |members| {
            let first = members[0];
            let is_loop = |link: &Link| direct(link) && link.node == first;
            if members.len() > 1 || graph.links_of(first).iter().any(is_loop) {
                members.sort_unstable();
                let involved = members.iter().map(|&member| (member, Involvement::Listed));
                self.findings.add(cycle::describe(graph, members), involved);
            }
            order.extend_from_slice(members);
        });
        self.graph.order = order;
    }

    /// Decides which nodes are needed, and which are built at start.
    fn mark(&mut self, replaced: &[(NodeId, Definition)], only: &[(TypeKey, Location)]) {
        let roots = self.roots(replaced, only);
        let graph = &mut self.graph;
        let chosen = if only.is_empty() { Vec::new() } else { roots.clone() };
        let needed = graph.reach(roots);
        for &node in graph.order.iter().rev() {
            let Definition { scope, lazy, auto, .. } = graph.definitions[node];
            let entry = &mut graph.nodes[node];
            entry.needed = needed[node];
            // A default is built only for a bean that needs it, or if `only` names it.
            let is_eager = needed[node] && scope == BeanScope::Singleton && !lazy;
            entry.at_start |= is_eager && (!auto || chosen.contains(&node));
            entry.at_build |= is_eager && !auto;
            // A task's own bean is made for each run, but what it shares should fail the start.
            let is_task = needed[node] && graph.definitions[node].extras().task.is_some();
            let at_start = entry.at_start;
            let at_build = entry.at_build;
            let links = entry.links.clone();
            if at_start || is_task {
                for link in graph.links[links].iter().filter(|link| !link.deferred) {
                    let target = &mut graph.nodes[link.node];
                    target.at_start |= at_start || !target.needs_request;
                    target.at_build |= at_build || is_task && !target.needs_request;
                }
            }
        }
    }

    fn roots(
        &mut self,
        replaced: &[(NodeId, Definition)],
        only: &[(TypeKey, Location)],
    ) -> Vec<NodeId> {
        if only.is_empty() { self.usual_roots(replaced) } else { self.chosen_roots(only) }
    }

    /// Every bean with its decorators, but for defaults and what a replaced bean led to.
    fn usual_roots(&self, replaced: &[(NodeId, Definition)]) -> Vec<NodeId> {
        let graph = &self.graph;
        let mut links = Vec::new();
        let mut orphans = Vec::new();
        for (place, old) in replaced {
            if old.role == Role::Product {
                orphans.push(factory_of(*place));
                continue;
            }
            for need in old.needs.iter().filter(|need| need.injection().is_some()) {
                // The replaced bean is not checked, so a need that nothing meets is no fault.
                _ = graph.link(Some(*place), 0, need, &mut links);
            }
        }
        orphans.extend(links.iter().map(|link| link.node));
        let is_orphan = graph.reach(orphans);
        let is_root = |node: NodeId| {
            let definition = &graph.definitions[node];
            !definition.auto && !is_orphan[node] && definition.role != Role::Decorator
        };
        let candidates = graph.candidates.iter().filter(|candidate| is_root(candidate.node));
        let mut roots = Vec::with_capacity(graph.candidates.len());
        roots.extend(candidates.map(|candidate| graph.candidates[candidate.served_by].node));
        roots
    }

    fn chosen_roots(&mut self, only: &[(TypeKey, Location)]) -> Vec<NodeId> {
        let graph = &self.graph;
        let mut candidates = Vec::new();
        for &(key, location) in only {
            match graph.one(key.id, None) {
                Ok(candidate) => candidates.push(candidate),
                Err(Miss::Several(_)) => {
                    candidates.extend(graph.several(key.id, None, Injection::After))
                }
                Err(Miss::None) => self.problems.extend(
                    Cause::Unmet(key, None, Miss::None).explain(graph, true, |problem| {
                        problem.row("needed by", format!("only::<{key}>"), location, "")
                    }),
                ),
            }
        }
        candidates
            .into_iter()
            .map(|candidate| graph.candidates[graph.candidates[candidate].served_by].node)
            .collect()
    }
}
