//! Live views. tests/e2e tries their client in real browsers.

mod basics;
mod hibernation;
mod test_kit;
mod uploads;
