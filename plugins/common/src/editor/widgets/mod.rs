//! The controls. Each is a method of [`Panel`](super::Panel) that takes its place and a parameter's ID.

mod buttons;
mod handling;
mod keyboard;
mod meter;
mod sliders;
mod steps;

pub use buttons::Face;
pub use handling::{Drag, Handled, wheel_travel};
pub use keyboard::is_black;
pub use meter::decibels;
