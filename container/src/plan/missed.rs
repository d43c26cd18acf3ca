//! Beans that are left out although another bean would have handed them something.

use beanpole_config::__private::Warning;

use super::graph::Graph;
use super::lints::is_asked_for;

/// The annotation of a bean that gets a warning if it is left out while its own type is asked for.
#[derive(Clone, Copy)]
pub struct WarnIfLeftOut {
    /// Of the warning.
    pub code: &'static str,
    /// The end of its sentence.
    pub effect: &'static str,
}

pub(super) fn warn(graph: &Graph, warnings: &mut Vec<Warning>) {
    let needed = graph.definitions.iter_enumerated().filter(|&(node, _)| graph.nodes[node].needed);
    let needed = needed.map(|(_, bean)| bean);
    for left_out in &graph.left_out {
        let bean = left_out.definition();
        let Some(WarnIfLeftOut { code, effect }) = bean.annotation() else { continue };
        // Another profile may have a bean of the same name in its place.
        let has_stand_in = needed.clone().any(|other| {
            other.name == bean.name
                && other.own_type().id == bean.own_type().id
                && other.annotation::<WarnIfLeftOut>().is_some()
        });
        if !has_stand_in && is_asked_for(needed.clone(), bean.own_type().id) {
            let (kind, name, location) = (bean.kind, &bean.name, bean.location);
            let message = format!(
                "{kind} `{name}` ({location}) is left out ({}), {effect}",
                left_out.reason()
            );
            warnings.push(Warning::new(code, message).at(bean.place()));
        }
    }
}
