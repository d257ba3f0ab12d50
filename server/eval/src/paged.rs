//! A table with a cell for each expression or definition, which costs only for the parts that are written.
//!
//! The analysis makes an evaluator for each item, so one must not start by filling a whole table.

use crate::limits::TABLE_PAGE;

#[derive(Default)]
pub(crate) struct Paged<T>(Vec<Option<Box<[T; TABLE_PAGE]>>>);

impl<T: Clone + Default> Paged<T> {
    #[inline]
    pub fn get(&self, index: usize) -> T {
        let page = self.0.get(index / TABLE_PAGE).and_then(Option::as_ref);
        page.map_or_else(T::default, |page| page[index % TABLE_PAGE].clone())
    }

    #[inline]
    pub fn set(&mut self, index: usize, value: T) {
        let number = index / TABLE_PAGE;
        if self.0.len() <= number {
            self.0.resize_with(number + 1, || None);
        }
        let empty = || Box::new(std::array::from_fn(|_| T::default()));
        self.0[number].get_or_insert_with(empty)[index % TABLE_PAGE] = value;
    }
}
