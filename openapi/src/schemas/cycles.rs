//! Making models that contain themselves into types that Rust accepts.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::api::{Model, ModelId, Shape, Ty, Variant};

pub(crate) fn resolve(models: &mut [Model]) {
    // An alias cannot name itself, but an enum can.
    let is_alias = |shape: &Shape| matches!(shape, Shape::Alias(_));
    let rings = rings(models, is_alias, |ty| ty.model());
    for (id, model) in models.iter_mut().enumerate() {
        if let Shape::Alias(ty) = &model.shape
            && ty.model().is_some_and(|other| rings[other.0] == rings[id])
        {
            let name = match ty {
                Ty::List(_) => "List",
                _ => "Object",
            };
            model.shape = Shape::Union(vec![Variant {
                name: name.to_owned(),
                ty: ty.clone(),
                tag: None,
                constants: Vec::new(),
            }]);
        }
    }

    // No finite value has a required property that leads back to it, and `Default` would not end.
    let direct = |ty: &Ty| if let Ty::Named(id) = ty { Some(*id) } else { None };
    let rings =
        self::rings(models, |shape| matches!(shape, Shape::Alias(_) | Shape::Object(..)), direct);
    for (id, model) in models.iter_mut().enumerate() {
        let Shape::Object(properties, _) = &mut model.shape else { continue };
        for property in properties {
            if direct(&property.field.ty).is_some_and(|other| rings[other.0] == rings[id]) {
                property.is_required = false;
                property.field.ty = property.field.ty.clone().option();
            }
        }
    }

    let rings = self::rings(models, |_| true, held);
    for (id, model) in models.iter_mut().enumerate().filter(|(_, model)| !is_alias(&model.shape)) {
        for ty in model.shape.types_mut() {
            if held(ty).is_some_and(|other| rings[other.0] == rings[id]) {
                put_in_box(ty);
            }
        }
    }
}

/// The model that a value of `ty` holds in its own bytes.
fn held(ty: &Ty) -> Option<ModelId> {
    match ty {
        Ty::Named(id) => Some(*id),
        Ty::Option(inner) => held(inner),
        _ => None,
    }
}

fn put_in_box(ty: &mut Ty) {
    match ty {
        Ty::Option(inner) => put_in_box(inner),
        _ => *ty = Ty::Boxed(Box::new(ty.clone())),
    }
}

/// A number for each model, which two share if each leads to the other. Only the shapes that
/// `counts` accepts lead anywhere, and `edge` says where a type leads.
fn rings(
    models: &mut [Model],
    counts: impl Fn(&Shape) -> bool,
    edge: impl Fn(&Ty) -> Option<ModelId>,
) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    for _ in 0..models.len() {
        graph.add_node(());
    }
    for (id, model) in models.iter_mut().enumerate().filter(|(_, model)| counts(&model.shape)) {
        for other in model.shape.types_mut().into_iter().filter_map(|ty| edge(ty)) {
            graph.add_edge(NodeIndex::new(id), NodeIndex::new(other.0), ());
        }
    }
    let mut numbers = vec![0; models.len()];
    for (number, ring) in kosaraju_scc(&graph).into_iter().enumerate() {
        for member in ring {
            numbers[member.index()] = number;
        }
    }
    numbers
}
