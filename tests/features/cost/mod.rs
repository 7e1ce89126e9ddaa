//! The cost meter beside what workerd reports.

mod calibration;
mod requests;
