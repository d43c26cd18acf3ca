//! Wrapping the beans of advised traits, and finding the ways round that.

use std::sync::LazyLock;

use super::bypass::{Bypass, Way};
use super::decorate;
use super::findings::{Findings, Part};
use super::graph::{Graph, PortId};
use crate::definition::View;
use crate::linked;
use crate::proxy::weave::Weave;
use crate::type_key::TypeKey;

/// Every advised trait of the program, in an order that owes nothing to the linker.
fn weaves() -> &'static [&'static Weave] {
    static SORTED: LazyLock<Vec<&'static Weave>> = LazyLock::new(|| {
        let mut all: Vec<_> = linked::weaves().collect();
        all.sort_by_key(|weave| (weave.interface.key.full_name(), weave.location));
        all
    });
    &SORTED
}

fn weave_of(key: TypeKey) -> Option<&'static Weave> {
    weaves().iter().copied().find(|weave| weave.interface.key.id == key.id)
}

/// Whether the type is a trait object that has advised methods, and is not wrapped.
fn is_unadvised_heir(view: &View) -> bool {
    let key = view.key;
    let has_markers = || key.without_auto_traits() != key.full_name();
    let is_its_trait = |it: &&Weave| it.interface.key.full_name() == key.without_auto_traits();
    key.is_trait()
        && (view.has_advice || (has_markers() && weaves().iter().any(is_its_trait)))
        && weave_of(key).is_none()
}

/// The advised trait, if the type is a `Box` or an `Arc` of one.
fn boxed_trait(key: TypeKey) -> Option<TypeKey> {
    let inside = |pointer| key.full_name().strip_prefix(pointer)?.strip_suffix('>');
    let inside = ["alloc::boxed::Box<", "alloc::sync::Arc<"].into_iter().find_map(inside)?;
    let name = inside.split(" + ").next()?;
    weaves().iter().map(|weave| weave.interface.key).find(|it| it.full_name() == name)
}

/// The trait and the advised traits above it, or one between them that is not advised.
fn lineage(weave: &'static Weave) -> Result<Vec<&'static Weave>, TypeKey> {
    let (mut found, mut next) = (vec![weave], 0);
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
pub fn apply(graph: &mut Graph, findings: &mut Findings) {
    if weaves().is_empty() {
        return;
    }
    let beans = graph.nodes.len();
    let mut ways: Vec<(PortId, Way)> = Vec::new();
    for &weave in weaves() {
        let key = weave.interface.key;
        let ports: Vec<_> = graph.candidates(key.id, None).collect();
        if ports.is_empty() {
            continue;
        }
        let wrapped = match lineage(weave) {
            Ok(lineage) => decorate::wrap(graph, &weave.define(&lineage)),
            Err(between) => {
                let involved = ports.iter().map(|&port| (graph.ports[port].node, Part::Check));
                findings.add(Bypass::heir_problem(between), involved);
                continue;
            }
        };
        for port in ports {
            let own = graph.nodes[graph.ports[port].node].port;
            let own_type = graph.definition_at(port).own_type();
            ways.extend((!own_type.is_trait()).then_some((own, Way::OwnType(own_type, key))));
            ways.extend(wrapped.binary_search(&port).is_err().then_some((port, Way::Route(key))));
        }
    }
    for (node, bean) in graph.definitions.iter().enumerate().take(beans) {
        let boxed = boxed_trait(bean.own_type()).map(|key| Way::Boxed(bean.own_type(), key));
        ways.extend(boxed.map(|way| (graph.nodes[node].port, way)));
        for (at, view) in bean.views.iter().enumerate().filter(|(_, it)| is_unadvised_heir(it)) {
            ways.push((graph.nodes[node].port + at, Way::Heir(view.key)));
            // With another, advised trait, the bean is of use although this type is refused.
            if !bean.views.iter().any(|view| weave_of(view.key).is_some()) {
                findings.add(Bypass::heir_problem(view.key), [(node, Part::Check)]);
            }
        }
    }
    for (port, way) in ways {
        let bypass = Bypass::new(way, graph.definition_at(port).title());
        graph.bypasses.entry(graph.ports[port].served_by).or_insert(bypass);
    }
}
