use super::Conv;

/// Values that plugs leave for each other, one of each type.
impl Conv {
    /// Stores `value` for later plugs. It replaces any stored value of the same type.
    pub fn assign<T: 'static>(&mut self, value: T) {
        match self.assigned_mut() {
            Some(earlier) => *earlier = value,
            None => self.assigns.push(Box::new(value)),
        }
    }

    /// The stored value of this type.
    pub fn assigned<T: 'static>(&self) -> Option<&T> {
        self.assigns.iter().find_map(|value| value.downcast_ref())
    }

    /// The stored value of this type, to change it.
    pub fn assigned_mut<T: 'static>(&mut self) -> Option<&mut T> {
        self.assigns
            .iter_mut()
            .find_map(|value| value.downcast_mut())
    }

    /// Adds a field to every later log line of this request, and to the log lines of the actor messages, jobs and socket that the
    /// request starts. See [`Host::with_log_field`](crate::Host::with_log_field).
    pub fn carry_log_field(
        &mut self,
        name: &'static str,
        value: crate::host::LogValue,
    ) -> &mut Self {
        self.host = self.host.with_log_field(name, value);
        self
    }
}
