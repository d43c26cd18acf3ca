use std::any::Any;
use std::fmt;

use crate::Location;

pub(crate) type Annotations = &'static [&'static (dyn Any + Send + Sync)];

fn of_type<A: Any>(annotations: Annotations) -> impl Iterator<Item = &'static A> {
    annotations.iter().filter_map(|value| value.downcast_ref())
}

/// A method of a proxy trait or an advised trait. It displays as `Trait::method`. Under `#[each]`,
/// every bean has its own, which displays as `Trait<User>::method` or `Trait::method of "name"`.
pub struct Method {
    pub(crate) interface: &'static str,
    /// Under `#[each]`, the trait's type arguments as text, and the name if it gives one.
    pub(crate) types: &'static str,
    pub(crate) bean: &'static str,
    pub(crate) name: &'static str,
    pub(crate) location: Location,
    pub(crate) params: &'static [Param],
    pub(crate) own: Annotations,
    pub(crate) inherited: Annotations,
}

impl Method {
    #[doc(hidden)]
    pub const fn __under(self, types: &'static str, bean: &'static str) -> Self {
        Self { types, bean, ..self }
    }

    /// The name of the method.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The name of the trait that declares it.
    pub fn interface(&self) -> &'static str {
        self.interface
    }

    /// Where it is declared.
    pub fn location(&self) -> Location {
        self.location
    }

    /// The parameters after `&self`.
    pub fn params(&self) -> &'static [Param] {
        self.params
    }

    /// The method's `#[annotate]` value of type `A`, or else the trait's.
    pub fn annotation<A: Any>(&self) -> Option<&'static A> {
        self.annotations().next()
    }

    /// Every `#[annotate]` value of type `A`: the method's, then the trait's.
    pub fn annotations<A: Any>(&self) -> impl Iterator<Item = &'static A> + use<A> {
        of_type(self.own).chain(of_type(self.inherited))
    }

    /// The trait's `#[annotate]` value of type `A`.
    pub fn interface_annotation<A: Any>(&self) -> Option<&'static A> {
        of_type(self.inherited).next()
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}::{}", self.interface, self.types, self.name)?;
        if !self.bean.is_empty() {
            write!(f, " of {:?}", self.bean)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A parameter of a [`Method`].
pub struct Param {
    pub(crate) name: &'static str,
    pub(crate) annotations: Annotations,
}

impl Param {
    /// The name of the parameter. One written as `_` is `arg0`, `arg1` and so on, by its place.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The parameter's `#[annotate]` value of type `A`.
    pub fn annotation<A: Any>(&self) -> Option<&'static A> {
        of_type(self.annotations).next()
    }
}

impl fmt::Debug for Param {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
