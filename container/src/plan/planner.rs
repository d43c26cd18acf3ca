//! From a registry to a plan, in time linear in the beans and their needs.

use std::collections::{BTreeMap, HashSet};
use std::sync::{Arc, OnceLock};

use beanpole_config::__private::{Planning, Warning, near, profile};
use parking_lot::Mutex;

use super::findings::{Cause, Findings, Part};
use super::graph::{Graph, Link, NodeId, Slots};
use super::index::{Index, Miss};
use super::replace::Replacement;
use super::{
    Plan, advise, bypass, conditions, cycle, decorate, scopes, slips, strongly_connected, warnings,
};
use crate::definition::{Condition, How, Naming, PlanFault, Role, Target};
use crate::error::{Problem, ProblemKind};
use crate::proxy::Preparations;
use crate::type_key::TypeKey;
use crate::{BeanScope, Check, ConfigError, Definition, Location, Registry};

/// What a test asked the builder to change.
#[derive(Clone, Default)]
pub struct Wishes {
    pub replacements: Vec<Replacement>,
    pub only: Vec<(TypeKey, Location)>,
}

struct Planner {
    graph: Graph,
    findings: Findings,
    /// The problems that belong to no bean.
    problems: Vec<Problem>,
    /// Each counts only if its node turns out to be needed.
    doubts: Vec<(NodeId, Warning)>,
}

/// Checks the registry. Unset keys under the prefixes in `later` are listed, not reported.
pub fn make(registry: Registry, wishes: &Wishes, later: &[String]) -> Result<Plan, Vec<Problem>> {
    let mut warnings = unknown_profiles(&registry);
    let Registry { environment, mut definitions, mut left_out, mut scans, .. } = registry;
    warnings.append(&mut scans.warnings);
    conditions::apply(&mut definitions, &environment, &mut left_out)?;
    let decorators = definitions.extract_if(.., |it| it.role == Role::Decorator).collect();
    let definitions = with_products(definitions);
    let ports = definitions.iter().map(|definition| definition.views.len()).sum();
    let graph = Graph {
        environment,
        nodes: Vec::with_capacity(definitions.len()),
        ports: Vec::with_capacity(ports),
        links: Vec::new(),
        index: Index::with_capacity_and_hasher(ports, Default::default()),
        order: Vec::with_capacity(definitions.len()),
        definitions,
        slots: Slots::default(),
        broken: BTreeMap::new(),
        bypasses: BTreeMap::new(),
        preparations: Preparations::default(),
        left_out,
        scans,
        warnings: Vec::new(),
        awaited: Vec::new(),
        dependants: OnceLock::new(),
    };
    let (findings, problems, doubts) = Default::default();
    let mut planner = Planner { graph, findings, problems, doubts };

    let replaced = planner.replace(&wishes.replacements);
    planner.enter();
    decorate::apply(&mut planner.graph, decorators, &mut warnings);
    advise::apply(&mut planner.graph, &mut planner.findings);
    planner.graph.settle_choices();
    planner.link();
    bypass::check(&planner.graph, &mut planner.findings, &mut planner.doubts);
    planner.run_checks();
    planner.note_settings_of(&replaced);
    planner.sort();
    for node in scopes::check(&planner.graph, &mut planner.findings) {
        planner.graph.nodes[node].needs_request = true;
    }
    planner.mark(&replaced, &wishes.only);

    let Planner { mut graph, findings, mut problems, doubts } = planner;
    problems.extend(findings.report(&mut graph, later));
    warnings
        .extend(doubts.into_iter().filter(|(node, _)| graph.nodes[*node].needed).map(|it| it.1));
    slips::find(&graph, &mut warnings);
    warnings::settle(&mut graph, warnings, &mut problems);
    if problems.is_empty() { Ok(Plan(Arc::new(graph))) } else { Err(problems) }
}

/// A warning for each active profile that no bean and no file mentions.
fn unknown_profiles(registry: &Registry) -> Vec<Warning> {
    let environment = &registry.environment;
    if environment.profiles() == [profile::DEFAULT] {
        return Vec::new();
    }
    let mut known: HashSet<_> =
        Planning(environment).known_profiles().chain([profile::DEFAULT]).collect();
    for condition in registry.definitions().flat_map(|it| &it.extras().conditions) {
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

impl Planner {
    fn replace(&mut self, replacements: &[Replacement]) -> Vec<(NodeId, Definition)> {
        let outcomes = replacements.iter().map(|replacement| replacement.apply(&mut self.graph));
        outcomes.filter_map(|it| it.map_err(|problem| self.problems.push(*problem)).ok()).collect()
    }

    fn enter(&mut self) {
        let mut namesakes = Vec::new();
        for node in 0..self.graph.definitions.len() {
            let is_product = self.graph.definitions[node].role == Role::Product;
            self.graph.add_node(is_product.then(|| self.graph.nodes[node - 1].port));
            let is_unique = self.graph.definitions[node].extras().task != Some(Naming::Free);
            self.graph.enter(node, |other, view| {
                namesakes.extend(is_unique.then_some((other, node, view)))
            });
        }
        namesakes.dedup_by_key(|&mut (other, node, _)| (other, node));
        for (other, node, view) in namesakes {
            let bean = &self.graph.definitions[node];
            let (key, name) = (bean.views[view].key, &bean.name);
            let message = format!("duplicate name: two beans of `{key}` are named {name:?}");
            let mut problem = Problem::new(ProblemKind::DuplicateName, message);
            for bean in [&self.graph.definitions[other], bean] {
                problem.row("declared", bean.title(), bean.location, "");
            }
            let problem = problem.help("give one of them another `name`");
            self.findings.add(problem, [(other, Part::Listed), (node, Part::Listed)]);
        }
    }

    fn link(&mut self) {
        let graph = &mut self.graph;
        let mut links = Vec::with_capacity(graph.definitions.iter().map(|it| it.needs.len()).sum());
        for node in 0..graph.nodes.len() {
            let first = links.len();
            for (at, need) in graph.definitions[node].needs.iter().enumerate() {
                if let Some(port) = graph.nodes[node].pinned.filter(|_| at == 0) {
                    links.push(Link::to(graph, at, port));
                } else if let Some(link) = graph.plain_link(at, need) {
                    links.push(link);
                } else if let Err(cause) = graph.link(Some(node), at, need, &mut links) {
                    self.findings.add(cause, [(node, Part::Need(at))]);
                }
            }
            graph.nodes[node].links = first..links.len();
        }
        graph.links = links;
    }

    fn run_checks(&mut self) {
        let Graph { environment, definitions: all, .. } = &self.graph;
        let prepared = Mutex::default();
        for (node, definition) in all.iter().enumerate().filter(|(_, it)| it.has_extras()) {
            let (faults, warnings) = Check::run(environment, definition, all, &prepared);
            self.doubts.extend(warnings.into_iter().map(|warning| (node, warning)));
            for error in faults {
                if let Some(PlanFault(error)) = error.downcast_ref() {
                    self.problems.push(error.clone().into());
                    continue;
                }
                let cause = match error.downcast::<ConfigError>() {
                    Ok(error) => Cause::Config(*error),
                    Err(error) => Problem::caused(ProblemKind::Rejected, "rejected", error).into(),
                };
                self.findings.add(cause, [(node, Part::Check)]);
            }
            if definition.scope == BeanScope::Prototype && definition.extras().on_stop.is_some() {
                let (title, location) = (definition.title(), definition.location);
                let message = format!(
                    "`on_stop` of {title} ({location}) never runs: the container keeps no prototypes"
                );
                self.doubts.push((node, Warning::new("prototype-on-stop", message)));
            }
        }
        self.graph.preparations = Preparations(Arc::new(prepared.into_inner()));
    }

    /// The keys of a replaced bean are still its settings, and no slips. Only reading them tells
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
                Check::run(environment, bean, all, &Mutex::default());
            });
        }
    }

    /// Orders the nodes, and reports each knot of cycles once.
    fn sort(&mut self) {
        let mut order = std::mem::take(&mut self.graph.order);
        let graph = &self.graph;
        let direct = |link: &Link| !link.deferred;
        strongly_connected(graph, 0..graph.nodes.len(), direct, |members| {
            let first = members[0];
            let is_loop = |link: &Link| direct(link) && graph.target(link) == first;
            if members.len() > 1 || graph.links_of(first).iter().any(is_loop) {
                members.sort_unstable();
                let involved = members.iter().map(|&member| (member, Part::Listed));
                self.findings.add(cycle::describe(graph, members), involved);
            }
            order.extend_from_slice(members);
        });
        self.graph.order = order;
    }

    /// Decides which nodes are needed, and which are built at start.
    fn mark(&mut self, replaced: &[(NodeId, Definition)], only: &[(TypeKey, Location)]) {
        let roots =
            if only.is_empty() { self.usual_roots(replaced) } else { self.chosen_roots(only) };
        let graph = &mut self.graph;
        let needed = reach(graph, roots);
        for &node in graph.order.iter().rev() {
            let Definition { scope, lazy, auto, .. } = graph.definitions[node];
            let entry = &mut graph.nodes[node];
            entry.needed = needed[node];
            entry.at_start |= needed[node] && scope == BeanScope::Singleton && !lazy && !auto;
            // A task's own bean is made for each run, but what it shares should fail the start.
            let is_task = needed[node] && graph.definitions[node].extras().task.is_some();
            let (at_start, links) = (entry.at_start, entry.links.clone());
            if at_start || is_task {
                for link in graph.links[links].iter().filter(|link| !link.deferred) {
                    let target = &mut graph.nodes[graph.ports[link.port].node];
                    target.at_start |= at_start || !target.needs_request;
                }
            }
        }
    }

    /// Every bean with its decorators, but for defaults and what a replaced bean led to.
    fn usual_roots(&self, replaced: &[(NodeId, Definition)]) -> Vec<NodeId> {
        let graph = &self.graph;
        let (mut links, mut orphans) = (Vec::new(), Vec::new());
        for (place, old) in replaced {
            if old.role == Role::Product {
                orphans.push(place - 1);
                continue;
            }
            for need in old.needs.iter().filter(|need| need.how().is_some()) {
                // The replaced bean is not checked, so a need that nothing meets is no fault.
                _ = graph.link(Some(*place), 0, need, &mut links);
            }
        }
        orphans.extend(links.iter().map(|link| graph.target(link)));
        let is_orphan = reach(graph, orphans);
        let is_root = |node: NodeId| {
            let definition = &graph.definitions[node];
            !definition.auto && !is_orphan[node] && definition.role != Role::Decorator
        };
        let ports = graph.ports.iter().filter(|port| is_root(port.node));
        let mut roots = Vec::with_capacity(graph.ports.len());
        roots.extend(ports.map(|port| graph.ports[port.served_by].node));
        roots
    }

    fn chosen_roots(&mut self, only: &[(TypeKey, Location)]) -> Vec<NodeId> {
        let graph = &self.graph;
        let mut ports = Vec::new();
        for &(key, location) in only {
            match graph.one(key.id, None) {
                Ok(port) => ports.push(port),
                Err(Miss::Several(_)) => ports.extend(graph.several(key.id, None, How::After)),
                Err(Miss::None) => self.problems.extend(
                    Cause::Unmet(key, None, Miss::None).explain(graph, true, |problem| {
                        problem.row("needed by", format!("only::<{key}>"), location, "")
                    }),
                ),
            }
        }
        ports.into_iter().map(|port| graph.ports[graph.ports[port].served_by].node).collect()
    }
}

/// For each node, whether it is one of `pending` or they lead to it.
pub fn reach(graph: &Graph, mut pending: Vec<NodeId>) -> Vec<bool> {
    let mut reached = vec![false; graph.nodes.len()];
    pending.retain(|&node| !std::mem::replace(&mut reached[node], true));
    while let Some(node) = pending.pop() {
        let targets = graph.links_of(node).iter().map(|link| graph.target(link));
        pending.extend(targets.filter(|&target| !std::mem::replace(&mut reached[target], true)));
    }
    reached
}
