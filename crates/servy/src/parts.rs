//! A map by type, in which a feature stores its own value inside a lower layer that need not know the value's type.

use std::any::{Any, TypeId};
use std::sync::Arc;

type Part = Arc<dyn Any + Send + Sync>;

/// At most one value of each type. A clone shares the values, which can then no longer be changed.
#[derive(Clone, Default)]
pub(crate) struct Parts(Vec<Part>);

impl Parts {
    pub(crate) fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().find_map(|part| part.downcast_ref())
    }

    pub(crate) fn get_or_default<T: Any + Default + Send + Sync>(&mut self) -> &mut T {
        let own = Arc::get_mut(self.entry(TypeId::of::<T>(), || Arc::<T>::default()));
        own.and_then(|part| part.downcast_mut())
            .expect("parts change only before they are shared")
    }

    pub(crate) fn share(&mut self, of_type: TypeId, make: fn() -> Part) -> Part {
        self.entry(of_type, make).clone()
    }

    fn entry(&mut self, of_type: TypeId, make: fn() -> Part) -> &mut Part {
        let place = self
            .0
            .iter()
            .position(|part| (**part).type_id() == of_type)
            .unwrap_or_else(|| {
                self.0.push(make());
                self.0.len() - 1
            });
        &mut self.0[place]
    }
}
