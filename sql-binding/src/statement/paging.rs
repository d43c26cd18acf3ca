//! `page(..)`, and the statement that counts all the rows.

use super::Sql;
use super::bound::Bound;
use crate::value::{Type, Value};
use crate::{PageRequest, SqlError, SqlErrorKind};

impl Sql {
    pub(crate) fn write_page(&mut self, request: PageRequest) {
        if request.is_page_zero() {
            self.fail(SqlErrorKind::Refused, "there is no page 0: pages start at 1".into());
        }
        self.page = Some(request);
        for (keyword, number) in [(" LIMIT ", request.limit()), (" OFFSET ", request.offset())] {
            self.extend(keyword);
            let number = Value::Int(number.try_into().unwrap_or(i64::MAX));
            self.push("page", Bound::of(Type::INT8, number));
        }
    }

    /// The same query for `Want::Total`: it ends where its `ORDER BY` began.
    pub(crate) fn unordered(&self) -> Result<Self, SqlError> {
        if self.facts.writes() {
            let message = "the rows of a write cannot be counted without writing again";
            return Err(SqlError::new(SqlErrorKind::Refused, message));
        }
        let tokens = self.outline();
        let outer = Vec::from_iter(beanpole_sql_text::outermost(&tokens));
        let order = outer.windows(2).rfind(|pair| pair[0].is("ORDER") && pair[1].is("BY"));
        let mut sql = self.clone();
        if let Some(end) = order.map(|order| order[0].at) {
            let binds = self.binds.up_to(end);
            sql.text.truncate(end);
            sql.binds.truncate(binds);
            sql.names.retain(|(_, own)| own.end <= binds);
            sql.lists.retain(|list| list.binds.end <= binds);
            sql.repeats.retain(|&index, _| index < binds);
        }
        (sql.facts.star, sql.facts.locking) = (false, false);
        Ok(sql)
    }
}
