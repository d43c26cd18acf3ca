//! A schema with properties, as a struct.

use super::constants::expression;
use super::keywords::{has_structure, leading};
use super::lower::Class;
use super::models::Schemas;
use super::{Flat, Kind, docs};
use crate::api::{Docs, Field, Fixed, Property, Shape, Ty};
use crate::error::Result;
use crate::names::Case;
use crate::source::Node;

impl Flat {
    /// Each property, with the schema that gives it its type.
    pub(crate) fn members(&self) -> Result<Vec<(&str, &Node)>> {
        Ok(self
            .properties()?
            .into_iter()
            .filter_map(|(key, all)| Some((key, leading(&all)?)))
            .collect())
    }
}

impl Schemas<'_> {
    pub(super) fn object(&mut self, flat: &Flat, name: &str) -> Result<Shape> {
        let declared = flat.properties()?;
        let required = flat.required();
        let mut scope = self.scope(Case::Field);
        let names = scope.names(&declared.keys().copied().collect::<Vec<_>>());
        let mut properties = Vec::new();
        for ((key, schemas), field) in declared.into_iter().zip(names) {
            let Some(schema) = &self.merged(&schemas)? else { continue };
            let mut is_required = required.contains(key);
            let mut is_nullable = false;
            let mut documented = Docs::default();
            for schema in schemas {
                let flat = self.flat(schema)?;
                let own = docs(schema);
                self.files.spend(schema, 4 + (key.len() + own.paragraphs.concat().len()) / 64)?;
                is_nullable |= self.is_nullable(schema)?;
                // One type serves both ways, and each way lacks one of these.
                is_required &= !flat.flag("readOnly") && !flat.flag("writeOnly");
                documented.deprecated |= own.deprecated;
                if !own.paragraphs.is_empty() {
                    documented.paragraphs = own.paragraphs;
                }
            }
            let mut ty = self.non_null(schema, &format!("{name} {key}"))?;
            let fixed = self.fixed(schema, &ty)?;
            if let (Some(_), [only]) = (&fixed, self.flat(schema)?.values()) {
                documented.paragraphs.extend(only.scalar().map(|text| format!("Always `{text}`.")));
            }
            if is_nullable && ty != Ty::Any {
                ty = ty.option();
            }
            properties.push(Property {
                fixed: fixed.filter(|_| is_required && !is_nullable),
                field: Field {
                    name: field,
                    ty: if is_required { ty } else { ty.option() },
                    docs: documented,
                    attributes: Vec::new(),
                },
                key: key.to_owned(),
                is_required,
            });
        }
        if let Some(condition) =
            ["then", "else", "dependentSchemas"].iter().find_map(|key| flat.get(key))
        {
            self.warn(
                condition,
                "properties that only a condition declares are kept in `additional_properties`",
            );
        }
        let rest = Field {
            name: scope.name("additional_properties"),
            ty: self.other_properties(flat, name)?,
            docs: Docs::default(),
            attributes: Vec::new(),
        };
        Ok(Shape::Object(properties, rest))
    }

    /// The one value that a schema allows, if it has one that `Default` can fill in.
    fn fixed(&mut self, schema: &Node, ty: &Ty) -> Result<Option<Fixed>> {
        let flat = self.flat(schema)?;
        // A model may have more kinds of value than this schema leaves it.
        let is_narrowed = |end: Node| {
            end.get("const").or(end.get("enum")).is_none()
                || schema.entries().any(|(key, _)| matches!(key, "type" | "format"))
                    && end != *schema
        };
        if matches!(ty, Ty::Named(_)) && is_narrowed(self.files.follow(schema)?) {
            return Ok(None);
        }
        let [only] = flat.values() else { return Ok(None) };
        // Where the parts of a schema disagree, the field's type may be that of only one.
        let held = match ty {
            Ty::Named(_) => match self.classify(&flat)? {
                Class::Strings(_) => Ty::String,
                Class::Plain(kind @ Some(Kind::Boolean | Kind::Integer | Kind::Number)) => {
                    self.plain(&flat, kind, "")?
                }
                _ => return Ok(None),
            },
            plain => plain.clone(),
        };
        Ok(match (held, &flat.constants()[..]) {
            (Ty::String, _) => only.scalar().map(|text| Fixed::Text(text.to_owned())),
            (Ty::Scalar(scalar), [constant]) => expression(constant, scalar).map(Fixed::Other),
            _ => None,
        })
    }

    /// The map of the properties that are not declared. It is there even where the schema allows
    /// none, because servers outgrow their descriptions.
    pub(super) fn other_properties(&mut self, flat: &Flat, hint: &str) -> Result<Ty> {
        let schema = flat.get("additionalProperties").or(flat.get("unevaluatedProperties"));
        let is_closed = schema.is_some_and(|schema| schema.scalar() == Some("false"));
        let patterns: Vec<_> =
            flat.get("patternProperties").into_iter().flat_map(Node::entries).collect();
        let hint = format!("{hint} value");
        let value = match (schema, &patterns[..]) {
            (Some(schema), []) if has_structure(schema) || schema.get("type").is_some() => {
                self.ty(schema, &hint)?
            }
            (_, []) => Ty::Any,
            (_, [(_, only)]) if is_closed => self.ty(only, &hint)?,
            (_, [(_, first), ..]) => {
                self.untyped(first, "a property's type depends on its name, so each")
            }
        };
        Ok(Ty::Map(Box::new(value)))
    }
}
