//! A table with a cell for each expression, which costs only for the parts that are written.
//!
//! The analysis makes an evaluator for each item, so one must not start by filling a whole table.

use cspe_model::ExprId;

use crate::limits::TABLE_PAGE;

#[derive(Default)]
pub(crate) struct ByExpr<T>(Vec<Option<Box<[T; TABLE_PAGE]>>>);

impl<T: Copy + Default> ByExpr<T> {
    #[inline]
    pub fn get(&self, id: ExprId) -> T {
        let page = self.0.get(id.index() / TABLE_PAGE).and_then(Option::as_ref);
        page.map_or_else(T::default, |page| page[id.index() % TABLE_PAGE])
    }

    #[inline]
    pub fn set(&mut self, id: ExprId, value: T) {
        let number = id.index() / TABLE_PAGE;
        if self.0.len() <= number {
            self.0.resize(number + 1, None);
        }
        let page = self.0[number].get_or_insert_with(|| Box::new([T::default(); TABLE_PAGE]));
        page[id.index() % TABLE_PAGE] = value;
    }
}
