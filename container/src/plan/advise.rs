//! Wrapping the beans of advised traits, and finding the ways round that.
//!
//! To find those ways, this reads `type_name`. It looks for a bean that is a `Box` or an `Arc` of
//! an advised trait, or that trait with `+ Send` added, or the trait with types that no `#[each]`
//! lists. A `TypeId` cannot be taken apart, and generic code may register such a bean. Rust does
//! not promise the form of `type_name`. If it changed, these checks would stop noticing, and their
//! tests would fail.

use beanpole_config::__private::Warning;

use super::bypass::{Bypass, BypassKind};
use super::decorate;
use super::findings::{Findings, Involvement};
use super::graph::Graph;
use crate::advice::Weave;
use crate::definition::{BeanType, Role};
use crate::error::Problem;
use crate::linked::weaves;
use crate::type_key::TypeKey;
use crate::wiring::{CandidateId, Injection, NodeId};

fn weave_of(key: TypeKey) -> Option<&'static Weave> {
    weaves().iter().copied().find(|weave| weave.interface.key.id == key.id)
}

/// Whether the type is a trait object that has advised methods, and is not wrapped.
fn is_unadvised_subtrait(provided: &BeanType) -> bool {
    let key = provided.key;
    let has_markers = || key.without_auto_traits() != key.full_name();
    let is_its_trait = |it: &&Weave| it.interface.key.full_name() == key.without_auto_traits();
    key.is_trait()
        && (provided.has_advice || (has_markers() && weaves().iter().any(is_its_trait)))
        && weave_of(key).is_none()
        && !is_unlisted(key)
}

/// Whether the type is a generic advised trait, with types that none of its `#[each]` lists.
fn is_unlisted(key: TypeKey) -> bool {
    let mut of_trait =
        weaves().iter().map(|it| it.interface.key).filter(|it| it.path() == key.path());
    key.is_trait()
        && key.full_name().contains('<')
        && of_trait.clone().next().is_some()
        && !of_trait.any(|listed| listed.full_name() == key.without_auto_traits())
}

/// The advised trait, if the type is a `Box` or an `Arc` of one.
fn boxed_trait(key: TypeKey) -> Option<TypeKey> {
    let inside = |pointer| key.full_name().strip_prefix(pointer)?.strip_suffix('>');
    let inside = ["alloc::boxed::Box<", "alloc::sync::Arc<"].into_iter().find_map(inside)?;
    let name = inside.split(" + ").next()?;
    let mut all = weaves().iter().map(|weave| weave.interface.key);
    let exact = all.clone().find(|it| it.full_name() == name);
    exact.or_else(|| all.find(|it| name.split('<').next() == Some(it.path())))
}

/// The trait and the advised traits above it, or one between them that is not advised.
fn lineage(weave: &'static Weave) -> Result<Vec<&'static Weave>, TypeKey> {
    let mut found = vec![weave];
    let mut next = 0;
    while let Some(&weave) = found.get(next) {
        for above in weave.supertraits.iter().filter(|above| above.has_advice) {
            let above = weave_of(above.key).ok_or(above.key)?;
            if !found.iter().any(|known| std::ptr::eq(*known, above)) {
                found.push(above);
            }
        }
        next += 1;
    }
    Ok(found)
}

/// Adds a node around each bean of each advised trait, outside its decorators.
pub(crate) fn apply(graph: &mut Graph, findings: &mut Findings) {
    if weaves().is_empty() {
        return;
    }
    let beans = graph.nodes.len();
    let mut ways: Vec<(CandidateId, BypassKind)> = Vec::new();
    for &weave in weaves() {
        let key = weave.interface.key;
        let candidates: Vec<_> = graph.candidates_for(key.id, None).collect();
        if candidates.is_empty() {
            continue;
        }
        let wrapped = match lineage(weave) {
            Ok(lineage) => decorate::wrap(graph, &weave.define(&lineage)),
            Err(between) => {
                let involved = candidates
                    .iter()
                    .map(|&candidate| (graph.candidates[candidate].node, Involvement::Check));
                let problem = match is_unlisted(between) {
                    true => Bypass::unlisted(between),
                    false => Bypass::unadvised_subtrait(between),
                };
                findings.add(problem, involved);
                continue;
            }
        };
        for candidate in candidates {
            let own = graph.nodes[graph.candidates[candidate].node].own;
            let own_type = graph.definition_at(candidate).own_type();
            if !own_type.is_trait() {
                ways.push((own, BypassKind::OwnType(own_type, key)));
            }
            if wrapped.binary_search(&candidate).is_err() {
                ways.push((candidate, BypassKind::Route(key)));
            }
        }
    }
    for (node, bean) in graph.definitions.iter_enumerated().take(beans) {
        let boxed = boxed_trait(bean.own_type()).map(|key| BypassKind::Boxed(bean.own_type(), key));
        ways.extend(boxed.map(|way| (graph.nodes[node].own, way)));
        for key in bean.types.iter().map(|it| it.key).filter(|&key| is_unlisted(key)) {
            findings.add(Bypass::unlisted(key), [(node, Involvement::Check)]);
        }
        for (at, provided) in
            bean.types.iter().enumerate().filter(|(_, it)| is_unadvised_subtrait(it))
        {
            ways.push((
                graph.nodes[node].own.of_type(at),
                BypassKind::UnadvisedSubtrait(provided.key),
            ));
            // With another, advised trait, the bean is of use although this type is refused.
            if !bean.types.iter().any(|provided| weave_of(provided.key).is_some()) {
                findings
                    .add(Bypass::unadvised_subtrait(provided.key), [(node, Involvement::Check)]);
            }
        }
    }
    for (candidate, way) in ways {
        let bypass = Bypass::new(way, graph.definition_at(candidate).title());
        graph.bypasses.entry(graph.candidates[candidate].served_by).or_insert(bypass);
    }
}

/// Judges each need of a bean that leads past advice.
pub(crate) fn check(
    graph: &Graph,
    findings: &mut Findings,
    bean_warnings: &mut Vec<(NodeId, Warning)>,
) {
    if graph.bypasses.is_empty() {
        return;
    }
    for (node, holder) in graph.definitions.iter_enumerated() {
        for link in graph.links_of(node) {
            let Some(bypass) = graph.bypasses.get(&link.candidate) else { continue };
            let is_pinned = link.need == 0 && graph.nodes[node].pinned.is_some();
            let is_own_route = holder.role == Role::Router && link.need == 0;
            if is_pinned
                || is_own_route
                || holder.needs[link.need].injection() == Some(Injection::After)
            {
                continue;
            }
            let (asker, location) = graph.need_of(node, link.need);
            match bypass.judge(&format!("{asker} ({location})")) {
                Ok(warning) => bean_warnings.push((node, warning.at(location.of(asker)))),
                Err(problem) => findings.add(*problem, [(node, Involvement::Need(link.need))]),
            }
        }
    }
}

impl Graph {
    /// Judges a caller's request for `candidate`, which the plan has not seen.
    #[inline]
    pub(crate) fn admit(&self, candidate: CandidateId) -> Result<CandidateId, Vec<Problem>> {
        let bypass = self.bypasses.get(&candidate);
        bypass.map_or(Ok(()), |bypass| bypass.admit(&self.environment)).map(|()| candidate)
    }
}
