//! The choices that are made when an oracle is built.

/// How to build an [`Oracle`](super::Oracle).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OracleOptions {
    pub(super) d_star: u32,
}

impl OracleOptions {
    /// The default for [`with_d_star`](Self::with_d_star).
    pub const DEFAULT_D_STAR: u32 = 16;

    /// Sets d\*, the number of node failures up to which the paper's time bound holds.
    ///
    /// A larger value takes more memory. Answers are exact for batches of any size.
    #[must_use]
    pub fn with_d_star(mut self, d_star: u32) -> Self {
        self.d_star = d_star;
        self
    }
}

impl Default for OracleOptions {
    fn default() -> Self {
        Self {
            d_star: Self::DEFAULT_D_STAR,
        }
    }
}
