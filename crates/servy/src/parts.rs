//! Where a feature keeps a value of its own inside a lower layer, which need not know its type.

use std::{any::Any, sync::Arc};

/// At most one value of each type. A clone shares them, after which they cannot change.
#[derive(Clone, Default)]
pub(crate) struct Parts(Vec<Arc<dyn Any + Send + Sync>>);

impl Parts {
    pub(crate) fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().find_map(|part| part.downcast_ref())
    }

    pub(crate) fn get_or_default<T: Any + Default + Send + Sync>(&mut self) -> &mut T {
        if self.get::<T>().is_none() {
            self.0.push(Arc::new(T::default()));
        }
        let own = self.0.iter_mut().find_map(|part| Arc::get_mut(part)?.downcast_mut());
        own.expect("parts change only before they are shared")
    }
}
