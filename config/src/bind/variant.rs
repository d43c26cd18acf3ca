//! Enums. The strongest layer that names a variant chooses it, by a text or by a table.

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeSeed, Deserializer, EnumAccess, VariantAccess, Visitor};

use super::fault::Fault;
use super::fields::{self, Member};
use super::item::Item;
use super::property::Property;
use super::type_info::{Names, Shape};
use crate::cursor::Part;
use crate::value::Kind;

pub(crate) fn visit<'de, V: Visitor<'de>>(
    property: &Property<'_>,
    name: &'static str,
    variants: Names,
    visitor: V,
) -> Result<V::Value, Fault> {
    let Property { binder, cursor, position, .. } = property;
    binder.store.record().add_whole(&cursor.path);
    let is_text = |part: &&Part<'_>| {
        part.has_value()
            && part.table().is_none()
            && part.node().is_none_or(|node| node.kind() != Some(Kind::Blank))
    };
    let text = cursor.parts.iter().find(is_text);
    let mut tables = tables(property, variants, text.is_some());
    let layer = |(_, child): &Member<'_>| child.parts.first().map(|part| part.layer);
    let strongest = tables.iter().filter_map(layer).min();
    // Within a layer, a variable's text goes before other variables, and a file's after its table.
    let text_decides = text.is_some_and(|text| {
        strongest.is_none_or(|it| text.layer < it || (text.layer == it && text.node().is_none()))
    });
    let named = if text_decides && !tables.is_empty() { property.text()? } else { None };
    let named = named.as_ref().map(|text| text.variant(variants));
    let is_chosen = |table: &Member<'_>| {
        if text_decides { named == Some(table.0) } else { layer(table) == strongest }
    };
    let (chosen, replaced): (Vec<_>, Vec<_>) = tables.drain(..).partition(is_chosen);
    if !binder.type_info.is_stale() {
        binder.store.note_read(cursor);
        replaced.iter().flat_map(|(_, child)| &child.parts).for_each(Part::note_replaced);
    }

    let several = || Fault::Expected(format!("just one of `{}`", variants.join("`, `")));
    let is_several = chosen.len() > 1;
    // A variant whose type is unknown may only seem to be set. Visiting it tells.
    let is_unknown = |(name, _): &Member<'_>| binder.type_info.shape(position.of(name)).is_none();
    let Some((variant, child)) = chosen.into_iter().find(|it| !is_several || is_unknown(it)) else {
        if is_several {
            return Err(several());
        }
        return property.plain(|text| text.deserialize_enum(name, variants, visitor));
    };
    let outcome =
        visitor.visit_enum(Variant(variant, Property::new(binder, child, position.of(variant))));
    if is_several { Err(several()) } else { outcome }
}

/// The variants that have something at their key which they can use.
fn tables<'a>(property: &Property<'a>, variants: Names, has_text: bool) -> Vec<Member<'a>> {
    let Property { binder, position, .. } = property;
    let mut tables = fields::members(property, variants);
    tables.retain_mut(|(name, child)| {
        let position = position.of(name);
        // `MODE_FAST=false` is more likely another setting than a way to say `mode: fast`.
        let is_stray = || has_text && binder.type_info.shape(position) == Some(Shape::Unit);
        child.parts.retain(|part| {
            part.node().is_some()
                || (!part.is_claimed && binder.takes(position, part) && !is_stray())
        });
        binder.is_set(child, position)
    });
    tables
}

struct Variant<'a>(&'a str, Property<'a>);

impl<'de> EnumAccess<'de> for Variant<'_> {
    type Error = Fault;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Fault> {
        Ok((seed.deserialize(StrDeserializer::<Fault>::new(self.0))?, self))
    }
}

impl<'de> VariantAccess<'de> for Variant<'_> {
    type Error = Fault;

    fn unit_variant(self) -> Result<(), Fault> {
        self.1.learn(Shape::Unit);
        self.1.binder.store.note_read(&self.1.cursor);
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Fault> {
        self.1.bind(seed)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Fault> {
        self.1.deserialize_tuple(length, visitor).map_err(|fault| self.1.locate(fault).into())
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Result<V::Value, Fault> {
        self.1.deserialize_struct("", fields, visitor).map_err(|fault| self.1.locate(fault).into())
    }
}
