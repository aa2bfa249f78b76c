//! Generated graphs that are awkward to index. The oracle's tests count their steps on the same graphs.

// Each benchmark uses a part of this.
#[allow(unused_imports)]
pub use reachd_oracle::internal::families::awkward::*;
