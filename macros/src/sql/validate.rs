//! Mistakes in a statement that its database would accept, or report only at run time.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Error, LitStr};

use super::database::Database;
use super::facts::depth;
use super::lex::{Kind, Token, lex, significant};
use super::syntax::{Branch, Clause, Node, Statement, walk};

pub fn validate(
    nodes: &[Node],
    database: Database,
    params: &[Ident],
    is_select: bool,
) -> syn::Result<()> {
    let mut validator = Validator {
        database,
        is_select,
        variables: params.to_vec(),
        clause: None,
        in_loop: false,
        has_batch: false,
        last: None,
    };
    validator.nodes(nodes)
}

/// The position of the innermost variable that a bind's path starts with.
pub fn variable(variables: &[Ident], path: &str) -> Option<usize> {
    let name = path.split('.').next().unwrap_or(path).trim_start_matches("r#");
    variables.iter().rposition(|variable| variable.unraw() == name)
}

/// Refuses an argument that nothing uses: the sign of a forgotten `WHERE`.
pub fn require_use(
    params: &[Ident],
    statement: &Statement,
    databases: &[Database],
) -> syn::Result<()> {
    // As text, because a format string can use a variable too.
    let mut uses = Vec::new();
    for &database in databases {
        walk(statement.nodes(database), &mut |node| match node {
            Node::Text(literal) => {
                let tokens = lex(&literal.value(), database).unwrap_or_default().into_iter();
                let binds = tokens.filter(|token| matches!(token.kind, Kind::Bind | Kind::List));
                uses.extend(
                    binds.filter_map(|bind| bind.text.split('.').next().map(str::to_owned)),
                );
            }
            Node::If(branches) => uses.extend(branches.iter().map(|it| it.head.to_string())),
            Node::Match(value, arms) => {
                uses.push(value.to_token_stream().to_string());
                uses.extend(arms.iter().map(|arm| arm.head.to_string()));
            }
            Node::For(branch) => uses.push(branch.head.to_string()),
            Node::Clause(..) => {}
        });
    }
    let words =
        || uses.iter().flat_map(|text| text.split(|it: char| !it.is_alphanumeric() && it != '_'));
    for param in params {
        let name = param.unraw().to_string();
        if !name.starts_with('_') && !words().any(|word| word == name) {
            let message = format!(
                "the statement never uses `{name}`: bind it as `#{{{name}}}`, or call it `_{name}`"
            );
            return Err(Error::new(param.span(), message));
        }
    }
    Ok(())
}

struct Validator {
    database: Database,
    is_select: bool,
    variables: Vec<Ident>,
    clause: Option<Clause>,
    in_loop: bool,
    has_batch: bool,
    /// The last token of the node before, if that was a literal.
    last: Option<Token>,
}

impl Validator {
    fn nodes(&mut self, nodes: &[Node]) -> syn::Result<()> {
        for node in nodes {
            let last = self.last.take();
            match node {
                Node::Text(literal) => {
                    self.text(literal).map_err(|why| Error::new(literal.span(), why))?
                }
                Node::If(branches) | Node::Match(_, branches) => {
                    branches.iter().try_for_each(|branch| self.branch(branch))?;
                }
                Node::For(branch) => {
                    let outer = std::mem::replace(&mut self.in_loop, true);
                    self.branch(branch)?;
                    self.in_loop = outer;
                }
                Node::Clause(clause, span, body) => {
                    self.open(*clause, last.as_ref()).map_err(|why| Error::new(*span, why))?;
                    self.nodes(body)?;
                    (self.clause, self.last) = (None, None);
                }
            }
        }
        Ok(())
    }

    fn branch(&mut self, branch: &Branch) -> syn::Result<()> {
        let outer = self.variables.len();
        self.variables.extend_from_slice(&branch.declares);
        self.nodes(&branch.body)?;
        self.variables.truncate(outer);
        self.last = None;
        Ok(())
    }

    fn open(&mut self, clause: Clause, last: Option<&Token>) -> Result<(), String> {
        let keyword = clause.keyword();
        if let Some(outer) = self.clause.replace(clause) {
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
            Clause::Where | Clause::Set if last.is_some_and(|last| last.is(keyword)) => Err(
                format!("`{keyword}(..)` writes its own keyword: remove it from the text before"),
            ),
            _ => Ok(()),
        }
    }

    fn text(&mut self, literal: &LitStr) -> Result<(), String> {
        let tokens: Vec<_> = significant(&lex(&literal.value(), self.database)?).cloned().collect();
        for (at, token) in tokens.iter().enumerate() {
            if matches!(token.kind, Kind::Bind | Kind::List) {
                self.bind(token, &tokens[..at], tokens.get(at + 1))?;
            }
        }
        self.last = tokens.last().cloned();
        self.clause.map_or(Ok(()), |clause| item(&tokens, clause))
    }

    fn bind(&self, bind: &Token, before: &[Token], after: Option<&Token>) -> Result<(), String> {
        let path = &bind.text;
        if variable(&self.variables, path).is_none() {
            let name = path.split('.').next().unwrap_or(path);
            let mut known: Vec<_> =
                self.variables.iter().map(|it| format!("`{}`", it.unraw())).collect();
            known.sort();
            known.dedup();
            let known = if known.is_empty() {
                "there are none".into()
            } else {
                format!("there is {}", known.join(", "))
            };
            return Err(format!("no argument or variable is named `{name}`; {known}"));
        }
        if let Some(field) = path
            .split('.')
            .skip(1)
            .find(|field| super::expand::member(field, proc_macro2::Span::call_site()).is_none())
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
