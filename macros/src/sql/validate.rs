//! Mistakes in a statement that its database would accept, or report only at run time.

use proc_macro2::{Ident, Span};
use syn::Error;
use syn::ext::IdentExt;

use super::facts::depth;
use super::lex::{Kind, Token, significant};
use super::resolve::{Choice, Code, Origin, Part, walk};
use super::rust::{Bound, member, variable, words};
use super::syntax::{Clause, Form};

pub(crate) fn validate(parts: &[Part], params: &[Ident], is_select: bool) -> syn::Result<()> {
    let mut validator = Validator {
        is_select,
        variables: params.to_vec(),
        clause: None,
        in_loop: false,
        has_batch: false,
        last: None,
    };
    validator.parts(parts)
}

/// Refuses an argument that no database's statement uses: the sign of a forgotten `WHERE`.
pub(crate) fn require_use<'a>(
    params: &[Ident],
    statements: impl Iterator<Item = &'a [Part]>,
) -> syn::Result<()> {
    // As text, because a format string can use a variable too.
    let mut uses = Vec::new();
    for part in statements.flat_map(walk) {
        match part {
            Part::Text(tokens, _) => {
                let binds = tokens.iter().filter(|token| token.is_bind());
                for names in binds.filter_map(|bind| Some(Bound::parse(&bind.text)?.names())) {
                    uses.extend(names.variables.into_iter().chain(names.possible));
                }
            }
            Part::Choice(Choice { value, arms, .. }) => {
                let codes = value.iter().chain(arms.iter().map(|arm| &arm.head));
                uses.extend(codes.map(|code| code.tokens.to_string()));
            }
            Part::Page(request) => uses.push(request.tokens.to_string()),
            Part::Clause(..) => {}
        }
    }
    for param in params {
        let name = param.unraw().to_string();
        if !name.starts_with('_') && !uses.iter().flat_map(|it| words(it)).any(|it| it == name) {
            let message = format!(
                "the statement never uses `{name}`: bind it as `#{{{name}}}`, or call it `_{name}`"
            );
            return Err(Error::new(param.span(), message));
        }
    }
    Ok(())
}

struct Validator {
    is_select: bool,
    variables: Vec<Ident>,
    clause: Option<Clause>,
    in_loop: bool,
    has_batch: bool,
    /// The last token of the node before, if that was a literal.
    last: Option<Token>,
}

impl Validator {
    fn parts(&mut self, parts: &[Part]) -> syn::Result<()> {
        for part in parts {
            let last = self.last.take();
            match part {
                Part::Text(tokens, origin) => self.text(tokens, origin)?,
                Part::Choice(choice) => self.choice(choice)?,
                Part::Clause(clause, body, origin) => {
                    let outer = self.clause;
                    self.open(*clause, last.as_ref()).map_err(|why| origin.error(1, why))?;
                    self.parts(body)?;
                    (self.clause, self.last) = (outer, None);
                }
                Part::Page(request) => {
                    self.code(request)?;
                    if !self.is_select || self.in_loop || self.clause.is_some() {
                        let message =
                            "`page(..)` goes in a `#[select]`, outside `for` and `where(..)`";
                        return Err(request.origin.error(1, message));
                    }
                }
            }
        }
        Ok(())
    }

    fn choice(&mut self, Choice { form, value, arms }: &Choice) -> syn::Result<()> {
        value.iter().try_for_each(|value| self.code(value))?;
        let variables = self.variables.len();
        let in_loop = self.in_loop;
        self.in_loop |= matches!(form, Form::For);
        for arm in arms {
            // A guard sees the variables of its pattern.
            let is_guard = matches!(form, Form::Match(_));
            if !is_guard {
                self.code(&arm.head)?;
            }
            self.variables.extend_from_slice(&arm.declares);
            if is_guard {
                self.code(&arm.head)?;
            }
            self.parts(&arm.body)?;
            self.variables.truncate(variables);
            self.last = None;
        }
        self.in_loop = in_loop;
        Ok(())
    }

    /// On a method, rustc's own error for an unknown name says enough.
    fn code(&self, Code { names, origin, .. }: &Code) -> syn::Result<()> {
        match origin.is_in_a_fragment() {
            true => self.knows(&names.variables).map_err(|why| origin.error(1, why)),
            false => Ok(()),
        }
    }

    fn knows(&self, names: &[String]) -> Result<(), String> {
        let Some(name) = names.iter().find(|name| variable(&self.variables, name).is_none()) else {
            return Ok(());
        };
        let mut known: Vec<_> =
            self.variables.iter().map(|it| format!("`{}`", it.unraw())).collect();
        known.sort();
        known.dedup();
        let known = if known.is_empty() {
            "there are none".into()
        } else {
            format!("there is {}", known.join(", "))
        };
        Err(format!("no argument or variable is named `{name}`; {known}"))
    }

    fn open(&mut self, clause: Clause, last: Option<&Token>) -> Result<(), String> {
        let keyword = clause.keyword();
        if let Some(outer) = self.clause.replace(clause)
            && !(clause == Clause::Any && outer.is_conjunction())
        {
            let outer = outer.keyword();
            return Err(format!(
                "`{keyword}(..)` cannot go inside `{outer}(..)`, where each literal is one item"
            ));
        }
        match clause {
            Clause::Values if self.is_select => {
                Err("`values(..)` is for writes; in a select, use `IN #{..list}`".into())
            }
            Clause::Values if self.in_loop || std::mem::replace(&mut self.has_batch, true) => {
                Err("a statement has one `values(..)`; put the `for` or `if` inside it".into())
            }
            Clause::Where | Clause::Having | Clause::Set
                if last.is_some_and(|last| last.is(keyword)) =>
            {
                Err(format!(
                    "`{keyword}(..)` writes its own keyword: remove it from the text before"
                ))
            }
            _ => Ok(()),
        }
    }

    fn text(&mut self, tokens: &[Token], origin: &Origin) -> syn::Result<()> {
        let tokens: Vec<_> = significant(tokens).cloned().collect();
        for (at, token) in tokens.iter().enumerate().filter(|(_, token)| token.is_bind()) {
            let checked = self.bind(token, &tokens[..at], tokens.get(at + 1));
            checked.map_err(|why| origin.error(token.line, why))?;
        }
        self.last = tokens.last().cloned();
        let checked = self.clause.map_or(Ok(()), |clause| item(&tokens, clause));
        checked.map_err(|why| origin.error(tokens.first().map_or(1, |first| first.line), why))
    }

    fn bind(&self, bind: &Token, before: &[Token], after: Option<&Token>) -> Result<(), String> {
        let path = &bind.text;
        let bound = Bound::parse(path);
        bound.iter().try_for_each(|bound| self.knows(&bound.names().variables))?;
        if let Some(Bound::Path(_, fields)) = &bound
            && let Some(field) = fields.iter().find(|it| member(it, Span::call_site()).is_none())
        {
            return Err(format!("`{field}` cannot be the name of a field"));
        }
        let follows_in = before.last().is_some_and(|token| token.is("IN"));
        let wrapped = matches!(before, [.., word, open] if word.is("IN") && open.is("("))
            && after.is_some_and(|token| token.is(")"));
        // `POSITION(a IN b)` is the one place where IN takes a single value.
        let position = before.iter().any(|token| token.is("POSITION"));
        match bind.kind {
            Kind::List if !follows_in && !wrapped => {
                Err(format!("a list goes after IN: `IN #{{..{path}}}`"))
            }
            Kind::Bind if follows_in && !position => {
                Err(format!("IN takes a list: `IN #{{..{path}}}`"))
            }
            _ => Ok(()),
        }
    }
}

/// Checks one literal of a clause, which must stand alone.
fn item(tokens: &[Token], clause: Clause) -> Result<(), String> {
    let keyword = clause.keyword();
    let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else {
        return Err(format!(
            "an item of `{keyword}(..)` cannot be blank; for nothing, write `{{}}`"
        ));
    };
    if let Some(joiner) = [first, last].into_iter().find(|end| end.is_any(&["AND", "OR", ","])) {
        let joiner = &joiner.text;
        return Err(format!("`{keyword}(..)` joins its items itself: remove the `{joiner}`"));
    }
    if depth(tokens) != 0 {
        return Err(format!(
            "each literal in `{keyword}(..)` is one item, so its parentheses must match"
        ));
    }
    Ok(())
}
