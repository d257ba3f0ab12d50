//! A lock whose data stays usable after a panic elsewhere.

#[derive(Default)]
pub struct Lock<T>(std::sync::Mutex<T>);

impl<T> Lock<T> {
    pub fn lock(&self) -> std::sync::MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}
