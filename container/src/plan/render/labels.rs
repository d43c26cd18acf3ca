//! What the text and the pictures show of a plan, and in which words.

use std::collections::{BTreeMap, HashSet};

use crate::plan::{Plan, PlannedBean};
use crate::{BeanScope, Definition};

/// The beans to show, in order of name. Libraries' defaults that nothing uses would be noise.
pub(crate) fn shown(plan: &Plan) -> Vec<PlannedBean<'_>> {
    let mut beans: Vec<_> =
        plan.beans().filter(|it| it.is_needed() || !it.definition().auto).collect();
    let mut pending = beans.clone();
    let mut seen: HashSet<_> = beans.iter().map(PlannedBean::id).collect();
    while let Some(bean) = pending.pop() {
        for target in bean.edges().map(|edge| edge.target()).filter(|it| seen.insert(it.id())) {
            beans.push(target);
            pending.push(target);
        }
    }
    beans.sort_by_key(PlannedBean::id);
    beans
}

/// The types of a bean that its title does not give away.
pub(crate) fn provided(definition: &Definition) -> String {
    if definition.kind == "handler" {
        return String::new();
    }
    if definition.extras().task.is_some() {
        // Its type is the runtime's own, and only a listener's says something: its event.
        let event = definition.own_type().to_string();
        return event
            .strip_prefix("Listener<")
            .and_then(|it| it.strip_suffix('>'))
            .unwrap_or_default()
            .to_owned();
    }
    let title = definition.title();
    let types = definition.types.iter().map(|provided| provided.key.to_string());
    let types: Vec<_> = types.filter(|name| name.trim_start_matches("dyn ") != title).collect();
    types.join(", ")
}

/// The kind, and whatever sets the bean apart from an eager singleton.
pub(crate) fn traits(bean: PlannedBean<'_>) -> String {
    let definition = bean.definition();
    let mut words = vec![definition.kind().to_owned()];
    let is_function = definition.extras().task.is_some() || definition.kind == "handler";
    if definition.scope() != BeanScope::Singleton && !is_function {
        words.push(definition.scope().to_string());
    }
    let flags = [
        (definition.is_lazy(), "lazy"),
        (definition.is_primary(), "primary"),
        (definition.is_auto(), "default"),
        (!bean.is_needed(), "not needed"),
    ];
    words.extend(flags.iter().filter(|(is_set, _)| *is_set).map(|(_, word)| (*word).to_owned()));
    words.extend(bean.build_time().map(|time| format!("{time:.1?}").replace(".0ns", "ns")));
    words.join(", ")
}

/// One edge for each target, by its place in `shown`, and whether all the needs for it are deferred.
/// Places, unlike ids, do not shift when a cargo feature brings in another unused default.
pub(crate) fn targets(bean: PlannedBean<'_>, shown: &[PlannedBean<'_>]) -> BTreeMap<usize, bool> {
    let mut targets = BTreeMap::new();
    for edge in bean.edges() {
        let place = shown.partition_point(|other| other.id() < edge.target().id());
        *targets.entry(place).or_insert(true) &= edge.is_deferred();
    }
    targets
}
