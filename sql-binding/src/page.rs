//! One page of a result.

/// Which rows a `page(..)` keeps.
///
/// ```
/// # use beanpole_sql::PageRequest;
/// assert_eq!(PageRequest::numbered(3, 20), PageRequest::at_offset(40, 20));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PageRequest {
    /// `None` for page 0.
    offset: Option<u64>,
    limit: u64,
}

/// No database takes a larger number, or has that many rows.
const MOST_ROWS: u64 = i64::MAX.cast_unsigned();

impl PageRequest {
    /// At most `limit` rows, after the first `offset`.
    #[must_use]
    pub fn at_offset(offset: u64, limit: u64) -> Self {
        Self { offset: Some(offset.min(MOST_ROWS)), limit: limit.min(MOST_ROWS) }
    }

    /// A page of `size` rows. The first is 1, and a call for page 0 is
    /// [`Refused`](crate::SqlErrorKind::Refused).
    #[must_use]
    pub fn numbered(page: u64, size: u64) -> Self {
        match page.checked_sub(1) {
            Some(before) => Self::at_offset(before.saturating_mul(size), size),
            None => Self { offset: None, limit: 0 },
        }
    }

    /// How many rows come before the page; at most `i64::MAX`, so that it can be bound.
    #[must_use]
    pub fn offset(&self) -> u64 {
        self.offset.unwrap_or(0)
    }

    /// How many rows the page can have; at most `i64::MAX`, and 0 for page 0.
    #[must_use]
    pub fn limit(&self) -> u64 {
        self.limit
    }

    pub(crate) fn is_page_zero(&self) -> bool {
        self.offset.is_none()
    }

    /// The least and the most rows that there are in all, if the page has `found`.
    pub(crate) fn bounds_of_total(&self, found: u64) -> (u64, u64) {
        let reached = self.offset().saturating_add(found);
        (if found > 0 { reached } else { 0 }, if found < self.limit { reached } else { u64::MAX })
    }
}

/// The rows of a `page(..)`, and how many there are on all pages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Page<T> {
    items: Vec<T>,
    total: u64,
}

impl<T> Page<T> {
    /// A page for a fake or a mock to return.
    #[must_use]
    pub fn new(items: Vec<T>, total: u64) -> Self {
        Self { items, total }
    }

    /// The rows of this page.
    #[must_use]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The rows of this page.
    #[must_use]
    pub fn into_items(self) -> Vec<T> {
        self.items
    }

    /// How many rows the statement has without its `page(..)`.
    #[must_use]
    pub fn total(&self) -> u64 {
        self.total
    }
}
