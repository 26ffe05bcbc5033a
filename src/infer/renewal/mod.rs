//! Growth rates and Rt.
