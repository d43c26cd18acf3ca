use serde_json::{Value, json};

use crate::{Definition, Plan};

pub(crate) fn json(plan: &Plan) -> String {
    let beans = plan.beans().map(|bean| {
        let edges = bean.edges().map(|edge| {
            json!({ "label": edge.label(), "target": edge.target().id(), "deferred": edge.is_deferred() })
        });
        let mut entry = definition(bean.definition());
        entry["id"] = bean.id().into();
        entry["needed"] = bean.is_needed().into();
        entry["built_at_start"] = bean.is_built_at_start().into();
        entry["reasons"] = bean.reasons().into();
        entry["edges"] = edges.collect();
        entry["build_seconds"] = bean.build_time().map(|time| time.as_secs_f64()).into();
        entry
    });
    let left_out = plan.left_out().iter().map(|out| {
        let mut entry = definition(out.definition());
        entry["reason"] = out.reason().into();
        entry
    });
    let whole = json!({
        "profiles": plan.environment().profiles(),
        "beans": beans.collect::<Value>(),
        "left_out": left_out.collect::<Value>(),
        "awaited_properties": plan.awaited_properties(),
        "warnings": plan.warnings(),
    });
    format!("{whole:#}")
}

fn definition(definition: &Definition) -> Value {
    json!({
        "name": definition.name(),
        "kind": definition.kind(),
        "types": definition.type_names().collect::<Value>(),
        "qualifiers": definition.qualifiers().collect::<Value>(),
        "scope": definition.scope().to_string(),
        "primary": definition.is_primary(),
        "lazy": definition.is_lazy(),
        "auto": definition.is_auto(),
        "location": definition.location().to_string(),
    })
}
