//! Lifetimes in the signatures of proxied methods.

use proc_macro2::Span;
use syn::visit_mut::{self, VisitMut};
use syn::{
    FnArg, Lifetime, ParenthesizedGenericArguments, ReceiverKind, Signature, TraitBound, Type,
    TypeFnPtr, TypeReference, parse_quote,
};

/// The type with every lifetime but `'static` left to inference.
pub(crate) fn erased(ty: &Type) -> Type {
    struct Eraser;
    impl VisitMut for Eraser {
        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            if lifetime.ident != "static" {
                *lifetime = Lifetime::new("'_", lifetime.span());
            }
        }

        fn visit_trait_bound_mut(&mut self, bound: &mut TraitBound) {
            if bound.lifetimes.is_none() {
                visit_mut::visit_trait_bound_mut(self, bound);
            }
        }

        fn visit_type_fn_ptr_mut(&mut self, _: &mut TypeFnPtr) {}
    }
    let mut ty = ty.clone();
    Eraser.visit_type_mut(&mut ty);
    ty
}

/// Names the elided lifetimes of a method that has one inside another type (`Option<&str>`),
/// which `#[automock]` cannot handle.
///
/// `#[async_trait]` turns each elided lifetime into a parameter, in order of appearance, and an
/// impl has to agree with the trait on that order. So an async method has all its lifetimes named
/// in that order, and a fake can still elide them.
pub(crate) fn name_nested(sig: &mut Signature) {
    let mut nested = sig.clone();
    let mut names = Namer::default().run(&mut nested, false);
    if names.is_empty() {
        return;
    }
    if sig.asyncness.is_some() {
        names = Namer::default().run(sig, true);
    } else {
        *sig = nested;
    }
    sig.generics
        .params
        .extend(names.iter().map(|name| -> syn::GenericParam { parse_quote!(#name) }));
}

#[derive(Default)]
struct Namer(Vec<Lifetime>);

impl Namer {
    fn run(mut self, sig: &mut Signature, outermost_too: bool) -> Vec<Lifetime> {
        for input in &mut sig.inputs {
            match input {
                FnArg::Receiver(receiver) => {
                    if let ReceiverKind::Reference(_, lifetime, _) = &mut receiver.kind
                        && outermost_too
                    {
                        self.name(lifetime);
                    }
                }
                FnArg::Typed(input) => match &mut *input.ty {
                    Type::Reference(outer) if !outermost_too => {
                        self.visit_type_mut(&mut outer.elem)
                    }
                    ty => self.visit_type_mut(ty),
                },
            }
        }
        self.0
    }

    fn name(&mut self, slot: &mut Option<Lifetime>) {
        self.visit_lifetime_mut(slot.get_or_insert_with(|| Lifetime::new("'_", Span::call_site())));
    }
}

impl VisitMut for Namer {
    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if lifetime.ident == "_" {
            *lifetime = Lifetime::new(&format!("'arg{}", self.0.len()), Span::call_site());
            self.0.push(lifetime.clone());
        }
    }

    fn visit_type_reference_mut(&mut self, reference: &mut TypeReference) {
        self.name(&mut reference.lifetime);
        self.visit_type_mut(&mut reference.elem);
    }

    // Elision inside these means "for any lifetime".
    fn visit_type_fn_ptr_mut(&mut self, _: &mut TypeFnPtr) {}
    fn visit_parenthesized_generic_arguments_mut(&mut self, _: &mut ParenthesizedGenericArguments) {
    }
}
